// SPDX-License-Identifier: GPL-2.0
/*
 * Plays a transcript against an emulated reader, through i2c-dev and the GPIO character device. Run
 * it in the slot's debugfs directory.
 *
 * A "test" or "part" line heads its steps, which are indented by a tab. A test that does not end by
 * counting violations must have caused none.
 *
 *	> BYTES			write a packet, retrying NACKs
 *	< PATTERN		await a packet, and match it against a shell pattern
 *	try ERRNO BYTES		one bare write
 *	read COUNT PATTERN	one bare read; NACK expects a refusal, and LOST a lost arbitration
 *	enable 0|1, irq 0|1	set enable; check IRQ
 *	sleep MS, quiet MS	wait; wait and check that IRQ stays low
 *	took MIN MAX, mark	check the microseconds from the last write, or marked packet, to
 *				IRQ's last rise; after "try", the transfer's own time
 *	set FILE VALUE		write a control; "refuse" expects that to fail
 *	is FILE PATTERN		check a control
 *	stat NAME MIN [MAX]	check a counter
 *	do PART, sh COMMAND	play a part; run a command in the slot's directory
 */

#include <errno.h>
#include <error.h>
#include <fcntl.h>
#include <fnmatch.h>
#include <linux/gpio.h>
#include <linux/i2c-dev.h>
#include <poll.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <time.h>
#include <unistd.h>

#define LONGEST_PACKET	258
#define LONGEST_WAIT_MS 300000
#define WRITE_ATTEMPTS	10
#define IRQ_FALL_US	20
#define SETTLE_US	500000

#define check(condition, ...)                                                     \
	do {                                                                      \
		if (!(condition)) {                                               \
			error_at_line(0, 0, place.file, place.line, __VA_ARGS__); \
			exit(1);                                                  \
		}                                                                 \
	} while (0)

static struct place {
	const char *file;
	unsigned int line;
} place;

static int i2c, enable, irq;
static long long mark_us, event_us;
static bool violations_checked;

static long long now_us(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec * 1000000LL + now.tv_nsec / 1000;
}

/* Takes a number, in any base, off the front of @text. */
static long long take_number(char **text)
{
	char *start = *text;
	long long value = strtoll(start, text, 0);

	check(*text != start, "'%s' is not a number", start);
	*text += strspn(*text, " ");
	return value;
}

static void in_range(const char *what, long long value, char *range)
{
	long long low = take_number(&range), high = *range ? take_number(&range) : low;

	check(value >= low && value <= high, "%s is %lld, not %lld to %lld", what, value, low,
	      high);
}

static bool irq_high(void)
{
	struct gpio_v2_line_values values = { .mask = 1 };

	check(!ioctl(irq, GPIO_V2_LINE_GET_VALUES_IOCTL, &values), "IRQ line: %m");
	return values.bits;
}

/* The kernel stamps each rise in its interrupt handler, which is what "took" measures. */
static bool next_rise(int timeout_ms)
{
	struct pollfd ready = { .fd = irq, .events = POLLIN };
	struct gpio_v2_line_event event;

	if (poll(&ready, 1, timeout_ms) <= 0)
		return false;
	check(read(irq, &event, sizeof(event)) == sizeof(event), "IRQ event: %m");
	event_us = (long long)(event.timestamp_ns / 1000);
	return true;
}

static bool await_irq(int timeout_ms)
{
	while (!irq_high())
		if (!next_rise(timeout_ms))
			return false;
	while (next_rise(0))
		;
	return true;
}

/* Returns 0 or the errno. */
static int send_once(char *hex)
{
	unsigned char packet[LONGEST_PACKET];
	size_t len = 0;
	int err;

	while (*hex && len < sizeof(packet))
		packet[len++] = strtoul(hex, &hex, 16);
	mark_us = now_us();
	err = write(i2c, packet, len) < 0 ? errno : 0;
	event_us = now_us();
	return err;
}

static void expect_bytes(const unsigned char *bytes, size_t len, const char *pattern)
{
	char text[3 * LONGEST_PACKET + 1] = "";

	for (size_t i = 0; i < len; i++)
		sprintf(text + 3 * i, " %02X", bytes[i]);
	check(!fnmatch(pattern, text + 1, 0), "got%s", text);
}

static void op_send(char *hex)
{
	for (int attempt = 1; send_once(hex); attempt++) {
		check(attempt < WRITE_ATTEMPTS, "the chip takes no write");
		usleep(1000);
	}
	mark_us = event_us;
}

static void op_try(char *args)
{
	long long expected = take_number(&args);
	int err = send_once(args);

	check(err == expected, "the write gave errno %d", err);
}

static void op_receive(char *pattern)
{
	unsigned char packet[LONGEST_PACKET];

	check(await_irq(LONGEST_WAIT_MS), "nothing came");
	check(read(i2c, packet, 3) == 3, "header: %m");
	check(!packet[2] || read(i2c, packet + 3, packet[2]) == packet[2], "payload: %m");
	usleep(IRQ_FALL_US);
	expect_bytes(packet, 3 + packet[2], pattern);
}

static void op_read(char *args)
{
	unsigned char bytes[LONGEST_PACKET];
	size_t len = take_number(&args);

	check(len <= sizeof(bytes), "too long a read");
	if (read(i2c, bytes, len) < 0)
		check(!strcmp(args, errno == EAGAIN ? "LOST" : "NACK"), "read: %m");
	else
		expect_bytes(bytes, len, args);
}

static void op_enable(char *args)
{
	struct gpio_v2_line_values values = { .mask = 1, .bits = take_number(&args) };

	check(!ioctl(enable, GPIO_V2_LINE_SET_VALUES_IOCTL, &values), "enable line: %m");
}

static void op_irq(char *args)
{
	in_range("IRQ", irq_high(), args);
}

static void op_quiet(char *args)
{
	check(!await_irq((int)take_number(&args)), "IRQ rose");
}

static void op_sleep(char *args)
{
	usleep(take_number(&args) * 1000);
}

static void op_took(char *args)
{
	in_range("the time in us", event_us - mark_us, args);
}

static void op_mark(char *args)
{
	check(!*args, "mark takes nothing");
	mark_us = event_us;
}

static bool write_control(char *args)
{
	const char *name = strsep(&args, " ");
	int fd = open(name, O_WRONLY);
	bool taken;

	check(fd >= 0 && args, "cannot set %s", name);
	taken = write(fd, args, strlen(args)) > 0;
	close(fd);
	return taken;
}

static void op_set(char *args)
{
	check(write_control(args), "refused: %m");
}

static void op_refuse(char *args)
{
	check(!write_control(args), "it was taken");
}

/* Returns a control's content with blanks for its line ends. */
static char *read_control(const char *name)
{
	static char text[4096];
	FILE *file = fopen(name, "r");
	size_t len;

	check(file, "%s: %m", name);
	len = fread(text, 1, sizeof(text) - 1, file);
	fclose(file);
	text[len ? len - 1 : 0] = '\0';
	for (char *end = text; (end = strchr(end, '\n'));)
		*end = ' ';
	return text;
}

static void op_is(char *args)
{
	const char *text = read_control(strsep(&args, " "));

	check(!fnmatch(args ? args : "", text, FNM_EXTMATCH), "it is '%s'", text);
}

static void op_stat(char *args)
{
	const char *name = strsep(&args, " ");
	char *found = strstr(read_control("stats"), name);

	check(found && args, "cannot check %s", name);
	found += strlen(name);
	in_range(name, take_number(&found), args);
	violations_checked = !strcmp(name, "violations");
}

static void op_shell(char *command)
{
	/* NOLINTNEXTLINE(cert-env33-c): running the transcript's command is the point */
	check(!system(command), "the command failed");
}

static void play(const char *kind, const char *name);

static void op_do(char *name)
{
	play("part", name);
}

static const struct {
	const char *name;
	void (*run)(char *args);
} ops[] = {
	{ ">", op_send },      { "<", op_receive },	{ "try", op_try },
	{ "read", op_read },   { "enable", op_enable }, { "irq", op_irq },
	{ "quiet", op_quiet }, { "sleep", op_sleep },	{ "took", op_took },
	{ "mark", op_mark },   { "set", op_set },	{ "refuse", op_refuse },
	{ "is", op_is },       { "stat", op_stat },	{ "sh", op_shell },
	{ "do", op_do },
};

static void run_line(const char *text)
{
	char line[1024], *args;

	snprintf(line, sizeof(line), "%s", text);
	args = line + strcspn(line, " ");
	if (*args)
		*args++ = '\0';
	for (size_t i = 0; i < sizeof(ops) / sizeof(*ops); i++) {
		if (!strcmp(line, ops[i].name)) {
			ops[i].run(args);
			return;
		}
	}
	check(false, "unknown step '%s'", line);
}

/* Every line is in memory before the first step, so that finding a part takes no time to speak of. */
static struct line {
	struct place place;
	char *text;
} lines[4096];
static size_t line_count;

static void load(const char *path)
{
	FILE *file = fopen(path, "r");
	char text[1024];

	place = (struct place){ path, 0 };
	check(file, "%m");
	while (fgets(text, sizeof(text), file)) {
		place.line++;
		text[strcspn(text, "#\n")] = '\0';
		if (!text[strspn(text, "\t")])
			continue;
		check(line_count < sizeof(lines) / sizeof(*lines) - 1, "too many lines");
		lines[line_count++] = (struct line){ place, strdup(text) };
	}
	fclose(file);
}

/* Runs the indented lines under the heading "KIND NAME". */
static void play(const char *kind, const char *name)
{
	struct line *line = lines;
	char heading[256];

	snprintf(heading, sizeof(heading), "%s %s", kind, name);
	while (line->text && (*line->text == '\t' || strcmp(line->text, heading) != 0))
		line++;
	check(line->text, "there is no '%s'", heading);
	for (line++; line->text && *line->text == '\t'; line++) {
		place = line->place;
		run_line(line->text + 1);
	}
}

static int request_line(int chip, unsigned int offset, __u64 flags)
{
	struct gpio_v2_line_request request = {
		.offsets = { offset },
		.consumer = "nci-play",
		.config.flags = flags,
		.num_lines = 1,
	};

	if (ioctl(chip, GPIO_V2_GET_LINE_IOCTL, &request))
		error(1, errno, "GPIO line %u", offset);
	return request.fd;
}

int main(int argc, char **argv)
{
	int chip;

	if (argc < 6)
		error(2, 0, "usage: nci-play I2C-DEVICE ADDRESS GPIO-CHIP TEST TRANSCRIPT...");
	i2c = open(argv[1], O_RDWR | O_CLOEXEC);
	if (i2c < 0 || ioctl(i2c, I2C_SLAVE, strtoul(argv[2], NULL, 0)))
		error(1, errno, "%s", argv[1]);
	chip = open(argv[3], O_RDWR | O_CLOEXEC);
	if (chip < 0)
		error(1, errno, "%s", argv[3]);
	enable = request_line(chip, 0, GPIO_V2_LINE_FLAG_OUTPUT | GPIO_V2_LINE_FLAG_ACTIVE_LOW);
	irq = request_line(chip, 1, GPIO_V2_LINE_FLAG_INPUT | GPIO_V2_LINE_FLAG_EDGE_RISING);

	for (int i = 5; i < argc; i++)
		load(argv[i]);
	/* The kernel frees late what earlier commands have left, and would do so inside a "took". */
	usleep(SETTLE_US);
	play("test", argv[4]);
	/* A test that provokes violations ends by counting them. */
	if (!violations_checked)
		run_line("stat violations 0");
	return 0;
}
