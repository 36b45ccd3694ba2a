# A thin front for CMake.
BUILD ?= build
CMAKE_FLAGS ?=
PREFIX ?= /usr/local
FUZZ_SECONDS ?= 3
SOAK_DAYS ?= 365
PYTEST = TIMECLAVE_BUILD=$(BUILD) /usr/bin/python3 -m pytest -q -p no:cacheprovider

.PHONY: all configure demo test test-cluster test-threads check-oblivious mutants fuzz stash-tail \
	bench bench-cluster soak sizing install package clean

all: configure
	cmake --build $(BUILD)

configure:
	@scripts/install-packages build
	@cmake -S . -B $(BUILD) -G Ninja --log-level=WARNING $(CMAKE_FLAGS) >/dev/null

demo: all
	@scripts/demo $(BUILD)

node_modules: package-lock.json
	npm ci --ignore-scripts --no-audit --no-fund
	@touch $@

test:
	@scripts/install-packages test
	@$(MAKE) --no-print-directory all node_modules
	cmake --build $(BUILD) --target test-programs
	ctest --test-dir $(BUILD) --output-on-failure -j 2
	$(PYTEST) tests/e2e --ignore tests/e2e/cluster

test-cluster:
	@scripts/install-packages test
	@$(MAKE) --no-print-directory all
	@PYTHONPATH=tests/e2e:tests/e2e/cluster $(PYTEST) -p cluster_plugin tests/e2e/cluster

# The figures in docs/cluster.md.
bench-cluster: all
	@scripts/install-packages test
	TIMECLAVE_BUILD=$(BUILD) PYTHONPATH=tests/e2e /usr/bin/python3 tests/e2e/cluster/measure.py

# A simulated year, and the sizing table: see docs/performance.md. A few minutes each.
SOAK = TIMECLAVE_BUILD=$(BUILD) PYTHONPATH=tests/e2e
soak: all
	@scripts/install-packages test
	$(SOAK) unshare --map-root-user --mount /usr/bin/python3 -B tests/soak/soak.py --days $(SOAK_DAYS)

sizing: all
	@scripts/install-packages test
	$(SOAK) /usr/bin/python3 -B tests/soak/sizing.py

# CHECKS is a regular expression over the checks' names; the default is all. See docs/security.md.
check-oblivious:
	@scripts/install-packages test
	@$(MAKE) --no-print-directory configure
	/usr/bin/python3 tests/checks/run.py $(BUILD) '$(CHECKS)'

# The figures under "Mutants" in docs/security.md. MUTANTS is a regular expression over their names.
MUTANT_COUNT ?= 125
MUTANT_SEED ?= 1
mutants:
	@scripts/install-packages test
	@$(MAKE) --no-print-directory configure
	/usr/bin/python3 tests/checks/mutate.py $(BUILD) $(MUTANT_COUNT) $(MUTANT_SEED) '$(MUTANTS)'

# FUZZERS names some of tests/fuzz/fuzz_NAME.c; the default is all.
fuzz:
	@scripts/install-packages test
	scripts/fuzz $(FUZZ_SECONDS) $(FUZZERS)

test-threads:
	@scripts/install-packages test
	@$(MAKE) --no-print-directory configure BUILD=build-tsan \
		CMAKE_FLAGS='-DCMAKE_C_COMPILER=clang -DTC_SANITIZE=thread -DTC_OPTIMIZE=-O1'
	cmake --build build-tsan --target oram_threads engine_threads
	ctest --test-dir build-tsan --output-on-failure -R '^(oram|engine)_threads$$'

# The figures under "Stash" in docs/security.md.
stash-tail: configure
	@scripts/install-packages test
	cmake --build $(BUILD) --target stash-tail
	xargs -L 1 $(BUILD)/stash-tail <tests/stash/runs.txt

# EXPERIMENTS names some of those in docs/performance.md; the default is all.
bench: all
	@scripts/install-packages bench
	/usr/bin/python3 bench/run.py --build $(BUILD) --page docs/performance.md $(EXPERIMENTS)
	/usr/bin/python3 bench/page.py docs/performance.md README.md

# Under sudo, another user's build is installed as it is: root compiles nothing and runs no apt.
install: $(shell test -e '$(BUILD)' -a ! -O '$(BUILD)' || echo all)
	DESTDIR='$(DESTDIR)' cmake --install $(BUILD) --prefix '$(PREFIX)'
	@chown --reference=$(BUILD) $(BUILD)/install_manifest.txt

package: all
	@scripts/install-packages package
	cd $(BUILD) && cpack

clean:
	rm -rf build build-*

include gramine/targets.mk
include packaging/image/targets.mk
