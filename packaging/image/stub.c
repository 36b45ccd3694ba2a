/* The image's EFI program: it starts the kernel that it holds, with the command line and the
 * initramfs that it holds. The firmware measures all four as one file, into RTMR1.
 *
 * It takes no input, which is why systemd's stub will not do. Without Secure Boot that one lets a
 * boot variable replace the command line. Linux measures the new one, but into a TPM instead of
 * RTMR2 if the host offers one, and the host's code could then fill RTMR2 as it pleased. */
#define GNU_EFI_USE_MS_ABI
#include <efi.h>
#include <stdint.h>

#define EMBED(name)                                                                                \
    __asm__(".pushsection .rodata; .balign 16; " #name ": .incbin \"" #name "\"; " #name           \
            "_end: .popsection");                                                                  \
    extern uint8_t name[], name##_end[] // NOLINT(bugprone-macro-parentheses): a declarator

EMBED(kernel);
EMBED(initramfs);
EMBED(command_line);

static EFI_BOOT_SERVICES *firmware;
static EFI_GUID loaded_image_protocol = EFI_LOADED_IMAGE_PROTOCOL_GUID;
static EFI_GUID device_path_protocol = EFI_DEVICE_PATH_PROTOCOL_GUID;
static EFI_GUID load_file_2_protocol = {
    0x4006c0c1, 0xfcb3, 0x403e, {0x99, 0x6d, 0x4a, 0x6c, 0x87, 0x24, 0xe0, 0x6d}};

/* Where Linux asks for its initramfs: LINUX_EFI_INITRD_MEDIA_GUID. */
static struct {
    VENDOR_DEVICE_PATH vendor;
    EFI_DEVICE_PATH end;
} initramfs_path = {
    {{MEDIA_DEVICE_PATH, MEDIA_VENDOR_DP, {sizeof(VENDOR_DEVICE_PATH), 0}},
     {0x5568e427, 0x68fc, 0x4f3d, {0xac, 0x74, 0xca, 0x55, 0x52, 0x31, 0xcc, 0x68}}},
    {END_DEVICE_PATH_TYPE, END_ENTIRE_DEVICE_PATH_SUBTYPE, {sizeof(EFI_DEVICE_PATH), 0}}};

static EFI_STATUS EFIAPI load_initramfs(EFI_LOAD_FILE_PROTOCOL *protocol, EFI_DEVICE_PATH *path,
                                        BOOLEAN boot_policy, UINTN *size, VOID *buffer)
{
    (void)protocol, (void)path, (void)boot_policy;
    const UINTN room = buffer != NULL ? *size : 0;
    *size = (uintptr_t)initramfs_end - (uintptr_t)initramfs;
    if (room < *size)
        return EFI_BUFFER_TOO_SMALL;
    firmware->CopyMem(buffer, initramfs, *size);
    return EFI_SUCCESS;
}

EFI_STATUS EFIAPI efi_main(EFI_HANDLE self, EFI_SYSTEM_TABLE *system)
{
    firmware = system->BootServices;
    EFI_LOAD_FILE_PROTOCOL loader = {load_initramfs};
    EFI_HANDLE initramfs_handle = NULL, kernel_handle = NULL;
    EFI_LOADED_IMAGE_PROTOCOL *image = NULL;
    if (firmware->HandleProtocol(self, &loaded_image_protocol, (VOID **)&image) != EFI_SUCCESS ||
        firmware->LoadImage(FALSE, self, image->FilePath, kernel,
                            (uintptr_t)kernel_end - (uintptr_t)kernel,
                            &kernel_handle) != EFI_SUCCESS ||
        firmware->HandleProtocol(kernel_handle, &loaded_image_protocol, (VOID **)&image) !=
            EFI_SUCCESS)
        return EFI_LOAD_ERROR;
    image->LoadOptions = command_line;
    image->LoadOptionsSize = (UINT32)((uintptr_t)command_line_end - (uintptr_t)command_line);
    /* This fails if the firmware already offers an initramfs, which would be the host's. */
    if (firmware->InstallMultipleProtocolInterfaces(&initramfs_handle, &device_path_protocol,
                                                    &initramfs_path, &load_file_2_protocol, &loader,
                                                    NULL) != EFI_SUCCESS)
        return EFI_LOAD_ERROR;
    return firmware->StartImage(kernel_handle, NULL, NULL);
}
