package main

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/user"
	"slices"
	"strconv"
	"strings"
	"text/tabwriter"
	"time"

	xterm "golang.org/x/term"

	"github.com/callagent/callagent/internal/access"
	"github.com/callagent/callagent/internal/store"
)

const maxPasswordLine = 4 << 10 // bytes

type userCmd struct {
	Add      userAddCmd      `cmd:"" help:"Make an account. The password is asked for, or read from standard input."`
	List     userListCmd     `cmd:"" help:"List the accounts."`
	Password userPasswordCmd `cmd:"" help:"Set a new password, which ends the account's sessions."`
	Role     userRoleCmd     `cmd:"" help:"Give an account another role."`
	Remove   userRemoveCmd   `cmd:"" help:"Remove an account, which ends its sessions."`
}

// These types make a bad value a usage error.
type (
	accountName string
	fullName    string
	roleName    access.Role
)

func (n *accountName) UnmarshalText(text []byte) error {
	name, err := access.ParseName(string(text))
	*n = accountName(name)
	return err
}

func (n *fullName) UnmarshalText(text []byte) error {
	name, err := access.ParseFullName(string(text))
	*n = fullName(name)
	return err
}

func (n *roleName) UnmarshalText(text []byte) error {
	role, err := access.ParseRole(string(text))
	*n = roleName(role)
	return err
}

// accountArgs name one account in one store.
type accountArgs struct {
	dataFlags
	Name accountName `arg:"" help:"The name to sign in with."`
}

type userAddCmd struct {
	accountArgs
	Role     roleName `required:"" placeholder:"ROLE" help:"call_taker, supervisor or read_only."`
	FullName fullName `placeholder:"TEXT" help:"Shown to colleagues, and in the journal."`
}

func (c *userAddCmd) Run(ctx context.Context, term terminal) error {
	return c.edit(ctx, term, true, "added as "+string(c.Role), func(accounts *store.AccountEditor) error {
		hash, err := c.newPassword(ctx, term, accounts, false)
		if err != nil {
			return err
		}
		return accounts.Add(ctx, store.Account{Name: string(c.Name), FullName: string(c.FullName), Role: string(c.Role), PasswordHash: hash})
	})
}

type userPasswordCmd struct{ accountArgs }

func (c *userPasswordCmd) Run(ctx context.Context, term terminal) error {
	return c.edit(ctx, term, false, "has a new password", func(accounts *store.AccountEditor) error {
		hash, err := c.newPassword(ctx, term, accounts, true)
		if err != nil {
			return err
		}
		return accounts.SetPassword(ctx, string(c.Name), hash)
	})
}

type userRoleCmd struct {
	accountArgs
	Role roleName `arg:"" help:"call_taker, supervisor or read_only."`
}

func (c *userRoleCmd) Run(ctx context.Context, term terminal) error {
	return c.edit(ctx, term, false, "is now "+string(c.Role), func(accounts *store.AccountEditor) error {
		return accounts.SetRole(ctx, string(c.Name), string(c.Role))
	})
}

type userRemoveCmd struct{ accountArgs }

func (c *userRemoveCmd) Run(ctx context.Context, term terminal) error {
	return c.edit(ctx, term, false, "removed", func(accounts *store.AccountEditor) error { return accounts.Remove(ctx, string(c.Name)) })
}

type userListCmd struct {
	dataFlags
	JSON bool `help:"Print one JSON object for each account."`
}

func (c *userListCmd) Run(ctx context.Context, term terminal) error {
	settings, err := c.settings()
	if err = cmp.Or(err, refuseRoot(settings.Data)); err != nil {
		return err
	}
	var all []store.Account
	accounts, err := store.EditAccounts(ctx, settings.Data, operator(), false)
	if err == nil {
		defer accounts.Close()
		all, err = accounts.List(ctx)
	}
	switch {
	case err != nil && !errors.Is(err, fs.ErrNotExist):
		return err
	case len(all) == 0:
		fmt.Fprintf(term.err, "%s holds no accounts. \"callagent user add\" makes one.\n", store.Describe(settings.Data))
		return nil
	case c.JSON:
		for _, account := range all {
			if err := printJSON(term.out, account); err != nil {
				return err
			}
		}
		return nil
	}
	table := tabwriter.NewWriter(term.out, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "NAME\tROLE\tADDED\tFULL NAME")
	for _, a := range all {
		fmt.Fprintf(table, "%s\t%s\t%s\t%s\n", a.Name, a.Role, a.Created.Local().Format(time.DateOnly), a.FullName)
	}
	return table.Flush()
}

// edit makes one change, and names the folder: an account in the wrong one is an easy mistake.
func (a accountArgs) edit(ctx context.Context, term terminal, create bool, outcome string, change func(*store.AccountEditor) error) error {
	settings, err := a.settings()
	if err = cmp.Or(err, refuseRoot(settings.Data)); err != nil {
		return err
	}
	accounts, err := store.EditAccounts(ctx, settings.Data, operator(), create)
	if err != nil {
		return err
	}
	defer accounts.Close()
	if err := change(accounts); err != nil {
		return fmt.Errorf("%s in %s: %w", a.Name, store.Describe(settings.Data), err)
	}
	fmt.Fprintf(term.out, "%s %s (%s).\n", a.Name, outcome, store.Describe(settings.Data))
	return nil
}

// operator is who the audit trail says made a change.
func operator() string {
	name := "uid " + strconv.Itoa(os.Getuid())
	if current, err := user.Current(); err == nil {
		name = cmp.Or(current.Username, name)
	}
	return "command line (os:" + name + ")"
}

// newPassword returns the hash of one. It checks the name first, so that nobody types a password in vain.
func (a accountArgs) newPassword(ctx context.Context, term terminal, accounts *store.AccountEditor, shouldExist bool) (string, error) {
	all, err := accounts.List(ctx)
	switch exists := slices.ContainsFunc(all, func(each store.Account) bool { return each.Name == string(a.Name) }); {
	case err != nil:
		return "", err
	case exists && !shouldExist:
		return "", store.ErrAccountExists
	case !exists && shouldExist:
		return "", store.ErrNoAccount
	}
	if keyboard, ok := term.in.(*os.File); ok && xterm.IsTerminal(int(keyboard.Fd())) {
		return askForPassword(ctx, int(keyboard.Fd()), term.err)
	}
	password, err := unlessInterrupted(ctx, func() (string, error) { return readPasswordLine(term.in) })
	if err != nil {
		return "", err
	}
	return access.HashPassword(password)
}

func askForPassword(ctx context.Context, keyboard int, screen io.Writer) (hash string, _ error) {
	before, err := xterm.GetState(keyboard)
	if err != nil {
		return "", err
	}
	defer xterm.Restore(keyboard, before) //nolint:errcheck // brings the echo back after Ctrl-C; nothing else could
	ask := func(prompt string) (string, error) {
		fmt.Fprint(screen, prompt)
		defer fmt.Fprintln(screen)
		return unlessInterrupted(ctx, func() (string, error) {
			typed, err := xterm.ReadPassword(keyboard)
			return string(typed), err
		})
	}
	first, err := ask("Password: ")
	if err == nil {
		hash, err = access.HashPassword(first)
	}
	if err != nil {
		return "", err
	}
	second, err := ask("The same again: ")
	if err == nil && second != first {
		err = errors.New("the two passwords differ")
	}
	return hash, err
}

// unlessInterrupted gives up on a read at Ctrl-C, which main has turned into the end of ctx.
func unlessInterrupted(ctx context.Context, read func() (string, error)) (string, error) {
	var text string
	finished := make(chan error, 1)
	go func() {
		var err error
		text, err = read()
		finished <- err
	}()
	select {
	case err := <-finished:
		return text, err
	case <-ctx.Done():
		return "", errors.New("interrupted")
	}
}

// readPasswordLine takes the first line, without the BOM and CR that Windows tools add.
func readPasswordLine(r io.Reader) (string, error) {
	line, err := bufio.NewReaderSize(r, maxPasswordLine).ReadSlice('\n')
	switch {
	case errors.Is(err, bufio.ErrBufferFull):
		return "", fmt.Errorf("the password's line is over %d bytes", maxPasswordLine)
	case err != nil && !errors.Is(err, io.EOF):
		return "", err
	case len(line) == 0:
		return "", errors.New("standard input is empty; give the password there, on one line")
	}
	return strings.TrimRight(strings.TrimPrefix(string(line), "\uFEFF"), "\r\n"), nil
}
