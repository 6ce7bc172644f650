//go:build !linux

package check

import (
	"errors"
	"time"
)

func kernelSync() (synchronised bool, within time.Duration, err error) {
	return false, 0, errors.ErrUnsupported
}
