package main

import (
	"fmt"
	"os"
	"os/user"
	"strconv"
	"syscall"
)

// serviceUser is whom the package's service runs as. Tests name a user that every system has.
var serviceUser = "callagent"

// refuseRoot keeps root from making files in the service's folder, which the service could then not open.
func refuseRoot(folder string) error {
	info, err := os.Stat(folder)
	if err != nil || os.Geteuid() != 0 {
		return nil //nolint:nilerr // the command itself says what is wrong with the folder
	}
	service, err := user.Lookup(serviceUser)
	if stat, known := info.Sys().(*syscall.Stat_t); known && err == nil && stat.Uid != 0 && service.Uid == strconv.Itoa(int(stat.Uid)) {
		return fmt.Errorf(`%s belongs to the user %s, who could not open files that root made there; run "sudo -u %[2]s callagent …"`, folder, serviceUser)
	}
	return nil
}
