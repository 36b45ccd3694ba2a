# The server for Gramine, in $(SGX_DIR). docs/deploy.md explains the settings; all but the key are
# measured.
SGX_DIR = $(BUILD)/sgx
SGX_LISTEN ?= 0.0.0.0:8087
SGX_SIZE_MIB ?= 4096
SGX_MEMORY_MIB ?= $(shell expr $(SGX_SIZE_MIB) / 2)
SGX_CONNECTIONS ?= 32
SGX_RELAY ?=
SGX_PLATFORM ?= sgx
SGX_KEY ?=
# The manifest allows no second program, so the simulator takes the real one's place.
SGX_PROGRAM = $(BUILD)/timeclave-$(if $(filter simulated,$(SGX_PLATFORM)),simulator,enclave)

.PHONY: sgx-manifest sgx-sign sgx-measurement

sgx-manifest: configure
	@command -v gramine-manifest >/dev/null || \
	    { echo "Gramine is not installed: see docs/deploy.md" >&2; exit 1; }
	cmake --build $(BUILD) --target timeclave-enclave
	rm -rf $(SGX_DIR)/lib $(SGX_DIR)/timeclave-enclave*
	mkdir -p $(SGX_DIR)/lib $(SGX_DIR)/store
	cp $(SGX_PROGRAM) $(SGX_DIR)/timeclave-enclave
	cp $$(ldd $(SGX_PROGRAM) | awk '/lib(ssl|crypto)\.so/ { print $$3 }') $(SGX_DIR)/lib
	cd $(SGX_DIR) && gramine-manifest -Dplatform=$(SGX_PLATFORM) '-Dlisten=$(SGX_LISTEN)' \
	    -Dsize=$(SGX_SIZE_MIB) -Dmemory=$(SGX_MEMORY_MIB) -Dconnections=$(SGX_CONNECTIONS) \
	    $(if $(SGX_RELAY),'-Drelay=$(SGX_RELAY)') \
	    '$(CURDIR)/gramine/timeclave-enclave.manifest.template' timeclave-enclave.manifest

sgx-sign: sgx-manifest
	cd $(SGX_DIR) && gramine-sgx-sign --quiet $(if $(SGX_KEY),--key '$(abspath $(SGX_KEY))') \
	    --manifest timeclave-enclave.manifest --output timeclave-enclave.manifest.sgx
	@$(MAKE) --no-print-directory sgx-measurement

# Of the last `make sgx-sign`: ENCLAVEHASH, at its fixed place in the SIGSTRUCT.
sgx-measurement:
	@test -f $(SGX_DIR)/timeclave-enclave.sig || { echo "Run 'make sgx-sign' first" >&2; exit 1; }
	@od -An -v -tx1 -j960 -N32 -w32 $(SGX_DIR)/timeclave-enclave.sig | tr -d ' '
