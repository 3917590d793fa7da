// SPDX-License-Identifier: GPL-2.0
#include <fcntl.h>
#include <sys/stat.h>
#include <systemd/sd-daemon.h>

#include "daemon/manager.h"

/* Only root can make this folder, so no other user can keep the daemon from starting. */
#define LOCK_FOLDER "/run/battery-service"
#define LOCK_FILE   LOCK_FOLDER "/lock"

/*
 * The cause is told at any log level. It goes to standard error, because the journal may no longer
 * find the unit of a process that has gone. The unit restarts after any exit but EXIT_USAGE.
 */
static _Noreturn PRINTF_LIKE(2, 3) void die(int exit_code, const char *format, ...)
{
	char cause[256];
	va_list args;

	va_start(args, format);
	vsnprintf(cause, sizeof(cause), format, args);
	va_end(args);
	copy_printable(cause, sizeof(cause), cause, strlen(cause));
	log_flush();
	/* The usage would push the cause out of the few lines that systemctl status shows. */
	if (sd_notifyf(0, "STATUS=%s", cause) > 0)
		fprintf(stderr, SD_ERR "%s\n", cause);
	else
		fprintf(stderr, "battery-service: %s\n%s", cause,
			exit_code == EXIT_USAGE ? options_usage : "");
	exit(exit_code);
}

/* A second daemon would contradict the first, but a broken /run is no reason to give no power. */
static void lock_instance(void)
{
	struct flock lock = { .l_type = F_WRLCK };
	int fd = -1;

	mkdir("/run", 0755);
	if (!mkdir(LOCK_FOLDER, 0700) || errno == EEXIST)
		fd = open(LOCK_FILE, O_RDWR | O_CREAT | O_CLOEXEC | O_NOFOLLOW, 0600);
	if (fd >= 0 && !fcntl(fd, F_SETLK, &lock) && !ftruncate(fd, 0))
		dprintf(fd, "%d %s\n", getpid(), version_text); /* for batteryctl report */
	else if (errno == EACCES)
		die(EXIT_FAILURE, "no permission to lock " LOCK_FILE ": run as root");
	else if (errno == EAGAIN && !fcntl(fd, F_GETLK, &lock))
		die(EXIT_FAILURE, "another battery-service is already running: process %d holds %s",
		    lock.l_pid, LOCK_FILE);
	else
		log_warning("cannot lock " LOCK_FILE ", so a second daemon would go unnoticed: %m");
}

int main(int argc, char **argv)
{
	struct redis_password password;
	struct options options;
	int err;

	if (options_parse(&options, argc, argv))
		die(EXIT_USAGE, "%s", options.error);
	if (options.help)
		return fputs(options_usage, stdout) < 0;
	if (options.version)
		return printf("battery-service %s\n", version_text) < 0;

	signal(SIGPIPE, SIG_IGN);
	log_open();
	log_set_level(NO_SLOT, options.log);
	for (int battery = 0; battery < SLOT_COUNT; battery++)
		log_set_level(battery, options.battery_log[battery]);

	/* The machine's own troubles may pass, but a wrong file stays wrong. */
	err = redis_password_load(&password, options.redis_password_file);
	if (err)
		die(err == -ENOMEM || err == -ENFILE || err == -EIO ? EXIT_FAILURE : EXIT_USAGE,
		    "%s", password.error);
	lock_instance();

	log_info("battery-service %s", version_text);
	if (options.config.ignore_seatbox)
		log_warning(
			"-dangerously-ignore-seatbox: contacts stay live with the seatbox open");
	if (options.test_main_power)
		log_warning("-test-main-power has no effect");

	err = manager_run(&options, password.text);
	if (err < 0)
		die(EXIT_FAILURE, "cannot run: %s", strerror(-err));
	log_info("stopping on a signal; requests to the driver stand until they run out");
	return EXIT_SUCCESS;
}
