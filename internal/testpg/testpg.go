//go:build testbed

// Package testpg runs a PostgreSQL server of a test's own on loopback.
package testpg

import (
	"context"
	"fmt"
	"net"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"strconv"
	"strings"
	"sync/atomic"
	"syscall"
	"time"

	"github.com/jackc/pgx/v5"
)

const startTime = time.Minute

// portsTried keeps a new server off the port of one that is only down for now.
var portsTried atomic.Int64

// Server is one that this process has started.
type Server struct {
	dir, bin  string
	port      int
	account   *syscall.Credential // PostgreSQL does not run as root
	process   *exec.Cmd
	exited    chan struct{}
	databases atomic.Int64
}

// Start makes a new server in a temporary folder. It must be closed.
func Start() (_ *Server, err error) {
	s := &Server{}
	if s.bin, err = Programs(); err != nil {
		return nil, err
	}
	if s.dir, err = os.MkdirTemp("", "callagent-pg-"); err != nil {
		return nil, err
	}
	if err := s.create(); err != nil {
		s.Close()
		return nil, err
	}
	return s, nil
}

// Programs returns the folder of PostgreSQL's programs, which Debian keeps off the PATH.
func Programs() (string, error) {
	if found, _ := filepath.Glob("/usr/lib/postgresql/*/bin/initdb"); len(found) > 0 {
		return filepath.Dir(found[len(found)-1]), nil
	}
	initdb, err := exec.LookPath("initdb")
	return filepath.Dir(initdb), err
}

func (s *Server) create() error {
	if os.Geteuid() == 0 {
		nobody, err := user.Lookup("nobody")
		if err != nil {
			return err
		}
		uid, _ := strconv.Atoi(nobody.Uid) // both are numbers on Unix
		gid, _ := strconv.Atoi(nobody.Gid)
		s.account = &syscall.Credential{Uid: uint32(uid), Gid: uint32(gid)}
		if err := os.Chown(s.dir, uid, gid); err != nil {
			return err
		}
	}
	if output, err := s.command("initdb", "-U", "callagent", "-A", "trust", "-E", "UTF8", "--no-locale", "--no-sync").CombinedOutput(); err != nil {
		return fmt.Errorf("initdb: %w: %s", err, output)
	}
	// Below the ephemeral range, so that no outgoing connection takes the port while the server is down.
	for {
		s.port = 10_000 + os.Getpid()%250*20 + int(portsTried.Add(1))
		if probe, err := net.Listen("tcp", fmt.Sprint("127.0.0.1:", s.port)); err == nil {
			probe.Close()
			return s.Up()
		}
	}
}

func (s *Server) command(name string, args ...string) *exec.Cmd {
	cmd := exec.Command(filepath.Join(s.bin, name), append([]string{"-D", filepath.Join(s.dir, "data")}, args...)...)
	cmd.Dir, cmd.SysProcAttr = s.dir, &syscall.SysProcAttr{Credential: s.account, Pdeathsig: syscall.SIGQUIT}
	return cmd
}

// Up starts the server, and returns once it takes connections.
func (s *Server) Up() error {
	var log strings.Builder
	s.process = s.command("postgres", "-p", strconv.Itoa(s.port), "-h", "127.0.0.1", "-k", "", "-c", "max_connections=200")
	s.process.Stderr, s.exited = &log, make(chan struct{})
	if err := s.process.Start(); err != nil {
		return err
	}
	go func(process *exec.Cmd, exited chan struct{}) {
		_ = process.Wait() // it is ended by a signal
		close(exited)
	}(s.process, s.exited)
	for poll, deadline := time.Tick(50*time.Millisecond), time.After(startTime); ; {
		err := s.exec("SELECT 1")
		if err == nil {
			return nil
		}
		select {
		case <-poll:
		case <-s.exited:
			return fmt.Errorf("PostgreSQL ended: %s", log.String())
		case <-deadline:
			return fmt.Errorf("PostgreSQL did not start: %w", err)
		}
	}
}

// Down ends the server as a crash does: it recovers from its log at the next Up.
func (s *Server) Down() {
	if s.process != nil && s.process.Process != nil {
		_ = s.process.Process.Signal(syscall.SIGQUIT) // it may have ended already
		<-s.exited
	}
	s.process = nil
}

// Close ends the server and deletes its data.
func (s *Server) Close() {
	s.Down()
	os.RemoveAll(s.dir)
}

// NewDatabase returns the URL of an empty database.
func (s *Server) NewDatabase() (string, error) {
	name := fmt.Sprint("test", s.databases.Add(1))
	return s.url(name), s.exec("CREATE DATABASE " + name)
}

func (s *Server) url(database string) string {
	return fmt.Sprintf("postgres://callagent@127.0.0.1:%d/%s?sslmode=disable", s.port, database)
}

func (s *Server) exec(sql string) error {
	ctx, cancel := context.WithTimeout(context.Background(), startTime)
	defer cancel()
	conn, err := pgx.Connect(ctx, s.url("postgres"))
	if err != nil {
		return err
	}
	defer conn.Close(ctx)
	_, err = conn.Exec(ctx, sql)
	return err
}
