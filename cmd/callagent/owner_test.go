package main

import (
	"os"
	"os/user"
	"strconv"
	"strings"
	"testing"
)

func TestOnlyRootIsKeptOutOfTheServicesFolder(t *testing.T) {
	root, folder := os.Geteuid() == 0, t.TempDir()
	service, err := user.Current()
	if root {
		service, err = user.Lookup("nobody")
	}
	if err != nil {
		t.Fatal(err)
	}
	uid, _ := strconv.Atoi(service.Uid)
	if err := os.Chown(folder, uid, -1); err != nil {
		t.Fatal(err)
	}
	usual := serviceUser
	serviceUser = service.Username
	t.Cleanup(func() { serviceUser = usual })

	const password = "correct horse battery staple\n"
	add := []string{"user", "add", "desk1", "--role", "call_taker", "--data", folder}
	if root {
		for _, args := range [][]string{add, {"user", "list", "--data", folder}, {"restore", "--data", folder, t.TempDir()},
			{"serve", "--data", folder, "--sip", "127.0.0.1:0", "--http", "127.0.0.1:0"}} {
			if _, stderr, status := callagent(t, password, args...); status != exitRefused || !strings.Contains(stderr, "sudo -u nobody") {
				t.Fatalf("%q: status %d, stderr %q", args, status, stderr)
			}
		}
		if made, err := os.ReadDir(folder); err != nil || len(made) > 0 {
			t.Errorf("root made %v (%v)", made, err)
		}
		serviceUser = usual // so the folder is now some other user's
	}
	if _, stderr, status := callagent(t, password, add...); status != 0 {
		t.Errorf("status %d, stderr %q", status, stderr)
	}
}
