/* The guest's first process: `init ADDRESS GATEWAY SERVER-OPTION...`, from the measured command
 * line. It loads the drivers, sets the address, mounts the data disk and runs the server. When that
 * ends, or a step fails, the machine restarts. It reads nothing from the host. */
#include <arpa/inet.h>
#include <errno.h>
#include <fcntl.h>
#include <glob.h>
#include <linux/fs.h>
#include <net/if.h>
#include <net/route.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/klog.h>
#include <sys/mount.h>
#include <sys/reboot.h>
#include <sys/syscall.h>
#include <sys/vfs.h>
#include <sys/wait.h>
#include <termios.h>
#include <unistd.h>

#define EXT4_IOC_RESIZE_FS _IOW('f', 16, uint64_t)

enum {
    /* Of a Google Cloud network, by default. */
    MTU = 1460,
    DISK_WAIT_SECONDS = 30,
    SET_CONSOLE_LEVEL = 8,
    EMERGENCIES_ONLY = 1
};

static _Noreturn void restart(void)
{
    sync();
    (void)tcdrain(STDOUT_FILENO);
    (void)sleep(1);
    _exit(reboot(RB_AUTOBOOT));
}

static void report(const char *step, const char *object)
{
    (void)dprintf(STDOUT_FILENO, "init: cannot %s %s: %s\n", step, object, strerror(errno));
}

static void require(bool has_worked, const char *step, const char *object)
{
    if (has_worked)
        return;
    report(step, object);
    restart();
}

static void mount_kernel(const char *type, const char *place)
{
    require(mount(type, place, type, MS_NOSUID | MS_NOEXEC, NULL) == 0, "mount", place);
}

static void ignore_console_input(void)
{
    struct termios console;
    if (tcgetattr(STDIN_FILENO, &console) != 0)
        return;
    console.c_cflag &= ~(tcflag_t)CREAD;
    (void)tcsetattr(STDIN_FILENO, TCSAFLUSH, &console);
}

/* Their names sort in the order of loading. Outside TDX its driver finds no device, and the server
 * then stops for want of a quote. */
static void load_modules(void)
{
    glob_t modules;
    require(glob("/modules/*", 0, NULL, &modules) == 0, "list", "/modules");
    for (char **path = modules.gl_pathv; *path != NULL; path++) {
        const int32_t file = open(*path, O_RDONLY | O_CLOEXEC);
        if (syscall(SYS_finit_module, file, "", 0) != 0)
            report("load", *path);
    }
}

static struct sockaddr ipv4(const char *text)
{
    const union {
        struct sockaddr_in in;
        struct sockaddr any;
    } address = {{.sin_family = AF_INET, .sin_addr = {inet_addr(text)}}};
    return address.any;
}

/* As Google's networks want it: the gateway is the only neighbour. */
static void start_network(const char *address, const char *gateway)
{
    const int32_t control = socket(AF_INET, SOCK_DGRAM | SOCK_CLOEXEC, 0);
    const struct ifreq own = {.ifr_name = "eth0", .ifr_addr = ipv4(address)};
    const struct ifreq mask = {.ifr_name = "eth0", .ifr_netmask = ipv4("255.255.255.255")};
    const struct ifreq mtu = {.ifr_name = "eth0", .ifr_mtu = MTU};
    const struct ifreq up = {.ifr_name = "eth0", .ifr_flags = IFF_UP};
    const struct rtentry to_gateway = {
        .rt_dst = ipv4(gateway), .rt_flags = RTF_UP | RTF_HOST, .rt_dev = "eth0"};
    const struct rtentry to_all = {
        .rt_dst = ipv4("0.0.0.0"), .rt_gateway = ipv4(gateway), .rt_flags = RTF_UP | RTF_GATEWAY};
    require(ioctl(control, SIOCSIFADDR, &own) == 0 && ioctl(control, SIOCSIFNETMASK, &mask) == 0 &&
                ioctl(control, SIOCSIFMTU, &mtu) == 0 && ioctl(control, SIOCSIFFLAGS, &up) == 0,
            "start", "the network card (gVNIC or virtio)");
    require(ioctl(control, SIOCADDRT, &to_gateway) == 0 && ioctl(control, SIOCADDRT, &to_all) == 0,
            "route through", gateway);
}

/* So that the operator can choose the disk's size, and raise it. */
static void grow_to_fill(const char *disk)
{
    uint64_t bytes = 0;
    struct statfs about;
    const int32_t root = open("/data", O_RDONLY | O_CLOEXEC);
    if (ioctl(open(disk, O_RDONLY | O_CLOEXEC), BLKGETSIZE64, &bytes) != 0 ||
        fstatfs(root, &about) != 0 ||
        ioctl(root, EXT4_IOC_RESIZE_FS, &(uint64_t){bytes / (uint64_t)about.f_bsize}) != 0)
        report("grow the file system on", disk);
}

/* The disk is the host's. A link or device node on it could aim the server's writes elsewhere,
 * such as at the file that asks for a quote. */
static bool mount_data(void)
{
    const uint64_t distrust = MS_NODEV | MS_NOEXEC | MS_NOSUID | MS_NOSYMFOLLOW;
    glob_t disks = {0};
    (void)glob("/dev/nvme[0-9]n[0-9]", 0, NULL, &disks);
    errno = ENODEV;
    for (size_t i = 0; i < disks.gl_pathc; i++) {
        if (mount(disks.gl_pathv[i], "/data", "ext4", distrust | MS_NOATIME | MS_SILENT,
                  "errors=remount-ro,data=ordered,barrier") == 0) {
            grow_to_fill(disks.gl_pathv[i]);
            return true;
        }
    }
    return false;
}

static void run_server(char **words)
{
    const pid_t server = fork();
    if (server == 0)
        (void)execve(words[0], words, (char *[]){NULL});
    int32_t status = 0;
    require(server > 0 && waitpid(server, &status, 0) == server, "run", words[0]);
    (void)dprintf(STDOUT_FILENO, "init: the server ended with %s %d\n",
                  WIFSIGNALED(status) ? "signal" : "status",
                  WIFSIGNALED(status) ? WTERMSIG(status) : WEXITSTATUS(status));
}

int main(int argc, char **argv)
{
    /* Anywhere else, a failed step would restart somebody's machine. */
    if (getpid() != 1 || argc < 3)
        return 1;
    ignore_console_input();
    mount_kernel("devtmpfs", "/dev");
    mount_kernel("proc", "/proc");
    mount_kernel("sysfs", "/sys");
    /* The command line names a function of the kernel, which a later kernel may rename. */
    errno = EPERM;
    require(access("/sys/firmware/acpi", F_OK) != 0, "trust", "a kernel that runs ACPI's code");
    load_modules();
    mount_kernel("configfs", "/sys/kernel/config");
    start_network(argv[1], argv[2]);
    for (uint32_t waited = 0; !mount_data(); waited++) {
        require(waited < DISK_WAIT_SECONDS, "mount", "a data disk (NVMe, ext4, no partitions)");
        (void)sleep(1);
    }
    /* From here on the registers that the kernel prints with a fault may hold secrets. */
    require(klogctl(SET_CONSOLE_LEVEL, NULL, EMERGENCIES_ONLY) == 0, "silence", "the kernel");
    argv[2] = "/server";
    run_server(argv + 2);
    restart();
}
