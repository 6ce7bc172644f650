GOLANGCI_VERSION := 2.15.0
GOLANGCI := bin/golangci-lint
FUZZTIME ?= 20s
SEED ?= 1
BENCH ?= .
PYTHON ?= /usr/bin/python3
# Sweeps of signals and of states have no goroutines and are ten times slower under the race detector, so they are tagged !race.
SWEEPS = $(sort $(dir $(shell grep -rl --include='*_test.go' '^//go:build.*!race' .)))
# These stream audio in real time, time the disk or fill the machine, so they run one at a time.
LIVE := internal/server testbed/acceptance testbed/interop testbed/console testbed/resilience testbed/floods
# These mostly wait and can bear a slow machine, so they run beside the live ones at a lower priority.
PATIENT := internal/store internal/housekeeping testbed/monitoring testbed/widgets testbed/browser testbed/release

.PHONY: build dist dist-test demo test test-unit test-live test-patient test-idle lint fuzz soak soak-resilience soak-floods soak-fuzz bench bench-tty train tools asterisk

build:
	CGO_ENABLED=0 go build -o bin/callagent ./cmd/callagent

dist:
	scripts/dist

dist-test: tools dist
	@scripts/install-test-tools --dist
	go test -tags testbed,dist -count 1 -timeout 30m ./testbed/release

demo:
	go run ./cmd/callagent demo

test: tools
	$(MAKE) --no-print-directory -j4 test-live test-patient test-idle

test-unit:
	go test -race -tags testbed $$(go list -tags testbed ./... | grep -vE '/($(subst $() ,|,$(LIVE) $(PATIENT)))$$')

test-live: test-unit asterisk
	go test -race -tags testbed -p 1 $(addprefix ./,$(LIVE))

test-patient: test-unit
	nice -n 10 go test -race -tags testbed -p 1 $(addprefix ./,$(PATIENT))

# These only compute, so they take what the others leave of the CPU.
test-idle:
	nice -n 19 $(MAKE) --no-print-directory lint
	nice -n 19 go test -tags testbed -timeout 20m $(SWEEPS)

lint: tools
	go vet -tags testbed ./...
	@$(GOLANGCI) version 2>/dev/null | grep -qF 'version $(GOLANGCI_VERSION) ' || { \
		echo 'Building golangci-lint $(GOLANGCI_VERSION) into bin/'; \
		GOBIN='$(CURDIR)/bin' go install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@v$(GOLANGCI_VERSION); }
	$(GOLANGCI) run --allow-parallel-runners ./...
	scripts/lint-python
	scripts/lint-browser

fuzz:
	scripts/fuzz $(FUZZTIME)

soak: soak-resilience soak-floods soak-fuzz

# One test at a time, since each measures. -v shows the counts.
soak-resilience soak-floods: soak-%: tools
	CALLAGENT_SOAK=1 CALLAGENT_SEED=$(SEED) go test -tags testbed -count 1 -parallel 1 -timeout 2h -v ./testbed/$*

soak-fuzz:
	scripts/fuzz 10m

# See docs/speed.md. BENCH chooses among them, as in BENCH=Calls/200.
bench: asterisk
	go test -tags testbed -run '^$$' -bench '$(BENCH)' -benchtime 1x -timeout 1h ./testbed/bench

bench-tty: tools
	go run ./testbed/benchtty --seed $(SEED)

# See docs/sound.md. The examples are kept in bin/examples: delete them after changing how they are made.
train:
	$(if $(CORPUS),,$(error name the folder that holds train/ and yamnet/: make train CORPUS=FOLDER))
	$(PYTHON) -B training/shards.py '$(CORPUS)' bin/examples --seed $(SEED)
	$(PYTHON) -B training/train.py bin/examples media/sound --seed $(SEED)

tools:
	@scripts/install-test-tools
	@scripts/install-browser-tools

asterisk: tools
	@scripts/install-asterisk
