# The TDX guest, in $(IMAGE_DIR). docs/deploy.md explains the settings; all are measured.
IMAGE_PLATFORM ?= tdx
IMAGE_KERNEL ?= linux-image-6.12-cloud-amd64
IMAGE_ADDRESS ?= 10.0.2.15
IMAGE_GATEWAY ?= 10.0.2.1
IMAGE_OPTIONS ?=
IMAGE_DIR = $(BUILD)/image/$(IMAGE_PLATFORM)
IMAGE_SERVER = timeclave-$(if $(filter simulated,$(IMAGE_PLATFORM)),simulator,enclave)

.PHONY: image image-expect test-image

image: configure
	@scripts/install-packages image
	cmake --build $(BUILD) --target image-init $(IMAGE_SERVER)
	@/usr/bin/python3 -B packaging/image/build.py --build '$(BUILD)' --out '$(IMAGE_DIR)' \
	    --platform '$(IMAGE_PLATFORM)' --kernel '$(IMAGE_KERNEL)' --address '$(IMAGE_ADDRESS)' \
	    --gateway '$(IMAGE_GATEWAY)' --options='$(IMAGE_OPTIONS)'

# Of the last `make image`, on firmware with that MRTD.
image-expect:
	@/usr/bin/python3 -B packaging/image/expect.py '$(IMAGE_DIR)' '$(MRTD)' '$(RTMR0)'

test-image:
	@scripts/install-packages boot
	@$(MAKE) --no-print-directory all
	@PYTHONPATH=tests/e2e:tests/image $(PYTEST) -p conftest -p images tests/image
