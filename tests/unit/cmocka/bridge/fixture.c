// SPDX-License-Identifier: GPL-2.0
/* Supply directories, child processes and byte helpers for the bridge's tests. */
#include <fcntl.h>
#include <ftw.h>
#include <libgen.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "fixture.h"

#define MAX_CHILDREN 8
/* From the directory of the test programs */
#define BRIDGE_PROGRAM "/obj/tools/bridge/battery-bridge"

static char directory_made[32];
static pid_t children[MAX_CHILDREN];

int fixture_setup(void **state)
{
	signal(SIGPIPE, SIG_IGN);
	snprintf(directory_made, sizeof(directory_made), "/tmp/bridge-test-XXXXXX");
	return mkdtemp(directory_made) ? chdir(directory_made) : -1;
}

static int remove_entry(const char *path, const struct stat *st, int type, struct FTW *ftw)
{
	return remove(path);
}

int fixture_teardown(void **state)
{
	for (size_t i = 0; i < MAX_CHILDREN; i++)
		if (children[i])
			stop_child(children[i], SIGKILL);
	return chdir("/") || nftw(directory_made, remove_entry, 8, FTW_DEPTH | FTW_PHYS);
}

void set_supply(const char *directory, const char *attributes)
{
	char name[32], value[64], path[128];
	int used;

	mkdir(directory, 0755);
	while (sscanf(attributes, " %31[^=]=%63s%n", name, value, &used) == 2) {
		/* Renamed into place, since sysfs never shows half a value. */
		FILE *file = fopen("attribute", "w");

		assert_non_null(file);
		fprintf(file, "%s\n", value);
		assert_int_equal(fclose(file), 0);
		snprintf(path, sizeof(path), "%s/%s", directory, name);
		assert_int_equal(rename("attribute", path), 0);
		attributes += used;
	}
	assert_string_equal(attributes, "");
}

struct supply_sample sample_of(const char *attributes)
{
	char directory[] = "./supply-XXXXXX";
	struct supply_sample sample;
	struct supply supply;

	assert_non_null(mkdtemp(directory));
	set_supply(directory, attributes);
	assert_int_equal(supply_find(&supply, directory), 0);
	supply_read(&supply, &sample);
	return sample;
}

static void replace_child(pid_t before, pid_t after)
{
	for (size_t i = 0; i < MAX_CHILDREN; i++) {
		if (children[i] == before) {
			children[i] = after;
			return;
		}
	}
	fail_msg("too many children");
}

pid_t start_child(const char *log)
{
	int fd = open(log, O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC, 0644);
	pid_t pid;

	assert_true(fd >= 0);
	fflush(NULL);
	pid = fork();
	assert_true(pid >= 0);
	if (pid) {
		replace_child(0, pid);
	} else {
		prctl(PR_SET_PDEATHSIG, SIGKILL);
		dup2(fd, STDOUT_FILENO);
		dup2(fd, STDERR_FILENO);
	}
	close(fd);
	return pid;
}

pid_t start_program(const char *log, const char *program, const char *const *args)
{
	const char *argv[16] = { program };
	pid_t pid = start_child(log);

	if (pid)
		return pid;
	for (size_t i = 0; args[i]; i++)
		argv[i + 1] = args[i];
	/* A sanitizer's finding must not pass for the status 1 of a refusal. */
	setenv("ASAN_OPTIONS", "exitcode=99", 1);
	setenv("UBSAN_OPTIONS", "exitcode=99", 1);
	execvp(program, (char *const *)argv);
	perror(program);
	_exit(127);
}

pid_t start_bridge(const char *const *args)
{
	char self[PATH_MAX] = { 0 }, program[PATH_MAX + sizeof(BRIDGE_PROGRAM)];

	assert_true(readlink("/proc/self/exe", self, sizeof(self) - 1) > 0);
	snprintf(program, sizeof(program), "%s" BRIDGE_PROGRAM, dirname(self));
	return start_program("log", program, args);
}

int await_exit(pid_t pid)
{
	uint64_t since = clock_now_ms();
	int status = 0;

	while (waitpid(pid, &status, WNOHANG) != pid)
		keep_waiting(since, "a child's exit");
	replace_child(pid, 0);
	return WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
}

int stop_child(pid_t pid, int signal)
{
	kill(pid, signal);
	return await_exit(pid);
}

void assert_bridge_fails(int status, const char *message, const char *const *args)
{
	size_t before = strlen(log_text());
	int got = await_exit(start_bridge(args));

	if (got != status || !strstr(log_text() + before, message))
		fail_msg("wanted %d and '%s', got %d and:\n%s", status, message, got, log_text());
}

const char *log_text(void)
{
	static char text[65536];
	int fd = open("log", O_RDONLY | O_CLOEXEC);
	ssize_t len = 0;

	if (fd >= 0) {
		len = read(fd, text, sizeof(text) - 1);
		close(fd);
	}
	text[len > 0 ? len : 0] = '\0';
	return text;
}

void await_log(const char *text)
{
	for (uint64_t since = clock_now_ms(); !strstr(log_text(), text);)
		keep_waiting(since, text);
}

void keep_waiting(uint64_t since_ms, const char *what)
{
	if (clock_now_ms() - since_ms > PATIENCE_MS)
		fail_msg("gave up waiting for %s; the log says:\n%s", what, log_text());
	usleep(10000);
}

bool readable_within(int fd, int ms)
{
	struct pollfd watch = { .fd = fd, .events = POLLIN };

	return poll(&watch, 1, ms) == 1;
}

void read_exactly(int fd, void *data, size_t len)
{
	for (size_t at = 0; at < len;) {
		ssize_t got = 0;

		if (readable_within(fd, PATIENCE_MS))
			got = read(fd, (uint8_t *)data + at, len - at);
		if (got <= 0)
			fail_msg("read %zu of %zu bytes; the log says:\n%s", at, len, log_text());
		at += got;
	}
}

void write_all(int fd, const void *data, size_t len)
{
	assert_int_equal(write(fd, data, len), len);
}

size_t from_hex(uint8_t *data, const char *hex)
{
	size_t len = 0;

	while (*hex) {
		char *end;

		data[len++] = strtoul(hex, &end, 16);
		assert_ptr_not_equal(end, hex);
		hex = end;
	}
	return len;
}

void assert_hex_equal(const uint8_t *data, size_t len, const char *hex)
{
	uint8_t expected[256];

	assert_int_equal(len, from_hex(expected, hex));
	assert_memory_equal(data, expected, len);
}
