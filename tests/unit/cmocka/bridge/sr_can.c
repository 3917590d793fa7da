// SPDX-License-Identifier: GPL-2.0
/* The SR bus: its messages, the emulated battery, and the loop on a socket pair. */
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "tools/bridge/bridge.h"
#include "tools/bridge/sr_can_codec.h"
#include "fixture.h"

#define ID(low_byte) (CAN_EFF_FLAG | 0x0b57ed00 | (low_byte))

static struct can_frame frame_of(canid_t id, const char *hex)
{
	struct can_frame frame = { .can_id = id };

	frame.can_dlc = from_hex(frame.data, hex);
	return frame;
}

static void decodes_each_message(void **state)
{
	static const struct {
		uint8_t id;
		const char *data, *json;
	} cases[] = {
		{ 0x00, "01 04 01 33 66 34 35 31", "battery-version\",\"version\":\"1.4.1\"," },
		{ 0x01, "EE FF C0 00 F7 8A 01 01", "battery-serial\",\"serial\":\"00C0FFEE\"," },
		{ 0x02, "00 00 C4 09 00 00 00 00",
		  "battery-ready\",\"data\":\"0000C40900000000\"}" },
		{ 0x03, "D2 0F CA 08 0C 00 00 00", "battery-info" },
		{ 0x10, "F5 0C 00 0D CD 9B 00 00",
		  "\"lowest_cell_mv\":3317,\"highest_cell_mv\":3328,\"pack_mv\":39885," },
		{ 0x10, "FF FF FF FF FF FF FF FF", "65535,\"data\":\"FFFFFFFFFFFFFFFF\"}" },
		{ 0x14, "D2 08 C4 09 5A 00 05 00", "\"charge_percent\":90," },
		{ 0x15, "00 00 00 00 00 00 7F 00", "battery-status" },
		{ 0xc0, "05 0E 00 00 00 00 00 00", "\"presses\":5,\"pairing\":true," },
		{ 0xc0, "01 00 00 00 00 00 00 00", "\"presses\":1,\"pairing\":false," },
		{ 0x0f, "02 01 07 00 78 56 34 12",
		  "\"version\":\"2.1.7\",\"serial\":\"12345678\"," },
		{ 0x1f, "00 00 00 00 00 00 00 00", "\"power\":\"on\"," },
		{ 0x1f, "01 00 00 00 00 00 00 00", "\"power\":\"unknown\"," },
		{ 0x1f, "02 00 00 00 00 00 00 00", "\"power\":\"off\"," },
		{ 0x1f, "07 00 00 00 00 00 00 00", "\"power\":\"off\"," },
		{ 0xc1, "00 00 00 00 01 00 00 00", "\"led\":\"breathing-blue\"," },
		{ 0xc1, "00 00 00 00 03 00 00 00", "\"led\":\"unknown\"," },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		struct can_frame frame = frame_of(ID(cases[i].id), cases[i].data);
		char json[SR_CAN_JSON_SIZE];

		assert_int_equal(sr_can_decode(&frame, json), SR_CAN_DECODED);
		if (!strstr(json, cases[i].json))
			fail_msg("%s lacks %s", json, cases[i].json);
		frame.can_dlc--;
		assert_int_equal(sr_can_decode(&frame, json), SR_CAN_SHORT);
		frame.can_id |= CAN_RTR_FLAG;
		assert_int_equal(sr_can_decode(&frame, json), SR_CAN_FOREIGN);
	}
}

static void plays_each_message_at_its_period(void **state)
{
	static const struct {
		uint8_t id;
		unsigned int period_ms;
		const char *data;
	} expected[] = {
		{ 0x00, 60000, "01 04 01 33 66 34 35 31" },
		{ 0x01, 60000, "EE FF C0 00 F7 8A 01 01" },
		{ 0x02, 250, "00 00 C4 09 00 00 00 00" },
		{ 0x03, 60000, "D2 0F CA 08 0C 00 00 00" },
		{ 0x10, 250, "FB 0C FB 0C CD 9B 00 00" },
		{ 0x14, 250, "D2 08 C4 09 5A 00 05 00" },
		{ 0x15, 100, "00 00 00 00 00 00 7F 00" },
	};
	struct supply_sample sample = sample_of(BOARD_PACK);
	struct sr_can_battery battery = { 0 };

	for (unsigned int ms = 0; ms < 60000; ms += SR_CAN_TICK_MS) {
		struct can_frame frames[SR_CAN_MAX_BURST];
		size_t count = sr_can_battery_tick(&battery, &sample, frames), at = 0;

		for (size_t i = 0; i < SR_CAN_MAX_BURST; i++) {
			if (ms % expected[i].period_ms)
				continue;
			assert_true(at < count);
			assert_int_equal(frames[at].can_id, ID(expected[i].id));
			assert_hex_equal(frames[at].data, frames[at].can_dlc, expected[i].data);
			at++;
		}
		assert_int_equal(count, at);
	}
}

static void makes_up_no_identity(void **state)
{
	struct supply_sample sample =
		sample_of(BOARD_PACK " serial_number=12-AB firmware_version=1.400");
	struct can_frame frames[SR_CAN_MAX_BURST];
	struct sr_can_battery battery = { 0 };

	sr_can_battery_tick(&battery, &sample, frames);
	assert_hex_equal(frames[0].data, 3, "00 00 00");
	assert_hex_equal(frames[1].data, 4, "00 00 00 00");
}

static void starts_only_for_a_fit_pack(void **state)
{
	static const struct {
		const char *attributes;
		enum sr_can_silence silence;
	} cases[] = {
		{ BOARD_PACK " voltage_now=30000000", SR_CAN_SPEAKING },
		{ BOARD_PACK " voltage_now=44000000 voltage_max_design=44000000", SR_CAN_SPEAKING },
		{ BOARD_PACK " voltage_now=29999999", SR_CAN_WRONG_VOLTAGE },
		{ BOARD_PACK " voltage_now=44000001", SR_CAN_WRONG_VOLTAGE },
		{ SCOOTER_PACK " voltage_now=43000000", SR_CAN_WRONG_DESIGN },
		{ BOARD_PACK " present=0", SR_CAN_ABSENT },
		{ BOARD_PACK " present=x", SR_CAN_UNREADABLE },
		{ BOARD_PACK " capacity=150", SR_CAN_UNREADABLE },
		{ "present=1 capacity=50", SR_CAN_UNREADABLE },
		{ "present=1 voltage_now=40000000", SR_CAN_UNREADABLE },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		struct supply_sample sample = sample_of(cases[i].attributes);
		struct can_frame frames[SR_CAN_MAX_BURST];
		struct sr_can_battery battery = { 0 };
		bool speaks = cases[i].silence == SR_CAN_SPEAKING;

		assert_int_equal(sr_can_battery_tick(&battery, &sample, frames) > 0, speaks);
		assert_int_equal(battery.silence, cases[i].silence);
	}
}

#define SILENT (-1)

/* Plays 250 ms, in which the voltages are due once. Returns the pack's, in mV. */
static int play(struct sr_can_battery *battery, const char *attributes)
{
	struct supply_sample sample = sample_of(attributes);
	int pack_mv = SILENT;

	for (unsigned int ms = 0; ms < 250; ms += SR_CAN_TICK_MS) {
		struct can_frame frames[SR_CAN_MAX_BURST];
		size_t count = sr_can_battery_tick(battery, &sample, frames);

		for (size_t i = 0; i < count; i++) {
			if (frames[i].can_id == ID(0x10))
				pack_mv = frames[i].data[4] + 256 * frames[i].data[5];
			if (frames[i].can_id == ID(0x14))
				assert_int_equal(frames[i].data[4], 90);
		}
	}
	return pack_mv;
}

static void reports_a_sag_and_hard_braking(void **state)
{
	struct sr_can_battery battery = { 0 };

	assert_int_equal(play(&battery, BOARD_PACK), 39885);
	for (int i = 0; i < 40; i++)
		assert_int_equal(play(&battery, BOARD_PACK " voltage_now=27500000"), 27500);
	for (int i = 0; i < 40; i++)
		assert_int_equal(play(&battery, BOARD_PACK " voltage_now=45200000"), 45200);
	assert_int_equal(play(&battery, BOARD_PACK " voltage_now=65535000"), 65535);
	/* What does not fit the message is a failed read, and must not wrap around. */
	assert_int_equal(play(&battery, BOARD_PACK " voltage_now=65535500"), 65535);
}

static void rides_out_a_second_of_failed_reads(void **state)
{
	static const struct {
		const char *attributes;
		int pack_mv;
	} failures[] = {
		{ BOARD_PACK " voltage_now=x", 39885 },
		{ BOARD_PACK " capacity=x voltage_now=29000000", 29000 },
		{ BOARD_PACK " present=x", 39885 },
	};

	for (size_t i = 0; i < ARRAY_SIZE(failures); i++) {
		struct sr_can_battery battery = { 0 };

		for (int round = 0; round < 2; round++) {
			assert_int_equal(play(&battery, BOARD_PACK), 39885);
			for (int ms = 0; ms < 1000; ms += 250)
				assert_int_equal(play(&battery, failures[i].attributes),
						 failures[i].pack_mv);
		}
		assert_int_equal(play(&battery, failures[i].attributes), SILENT);
		assert_int_not_equal(battery.silence, SR_CAN_SPEAKING);
		assert_int_equal(play(&battery, BOARD_PACK " voltage_now=x"), SILENT);
		assert_int_equal(play(&battery, BOARD_PACK), 39885);
	}
}

static void is_not_patient_with_another_pack_or_none(void **state)
{
	struct sr_can_battery battery = { 0 };

	assert_int_equal(play(&battery, BOARD_PACK), 39885);
	assert_int_equal(play(&battery, BOARD_PACK " present=0"), SILENT);
	assert_int_equal(play(&battery, BOARD_PACK " voltage_now=x"), SILENT);
	assert_int_equal(play(&battery, BOARD_PACK " voltage_now=52000000"), SILENT);

	assert_int_equal(play(&battery, BOARD_PACK), 39885);
	assert_int_equal(play(&battery, BOARD_PACK " voltage_max_design=58200000"), SILENT);
	/* One failed read does not make it a fit pack. */
	assert_int_equal(play(&battery, BOARD_PACK " voltage_max_design=x"), SILENT);
	assert_int_equal(play(&battery, "present=0"), SILENT);
	assert_int_equal(play(&battery, BOARD_PACK), 39885);
}

/* Only a supply that does not give its design is judged by a voltage that 12 cells cannot have. */
static void knows_another_pack_by_its_lasting_voltage(void **state)
{
	struct sr_can_battery battery = { 0 };

	assert_int_equal(play(&battery, BOARD_PACK), 39885);
	for (int ms = 0; ms < 2000; ms += 250)
		assert_int_equal(play(&battery, BOARD_PACK " voltage_now=50400000"), 50400);
	for (int ms = 0; ms < 1000; ms += 250)
		assert_int_equal(play(&battery, BOARD_PACK " voltage_now=50401000"), 50401);
	assert_int_equal(play(&battery, BOARD_PACK " voltage_now=50401000"), SILENT);

	assert_int_equal(play(&battery, BOARD_PACK " voltage_max_design=43800000"), 39885);
	for (int ms = 0; ms < 2000; ms += 250)
		assert_int_equal(play(&battery, BOARD_PACK " voltage_now=58000000"), 58000);
}

static void obeys_an_idle_power_off(void **state)
{
	struct can_frame idle = frame_of(ID(0x1f), "07 00 00 00 00 00 00 00");
	struct can_frame version = frame_of(ID(0x0f), "02 07 02 01 EE FF C0 DA");
	struct sr_can_battery battery = { 0 };

	assert_int_equal(play(&battery, BOARD_PACK), 39885);
	sr_can_battery_hear(&battery, &idle);
	assert_int_equal(play(&battery, BOARD_PACK), SILENT);
	sr_can_battery_hear(&battery, &version);
	assert_int_equal(play(&battery, BOARD_PACK), 39885);
}

static int start_loop(const struct supply *emulated)
{
	const int queue = 4096; /* about the ten frames of a CAN interface */
	sd_event *event;
	int ends[2];

	assert_int_equal(socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_NONBLOCK, 0, ends), 0);
	assert_int_equal(setsockopt(ends[1], SOL_SOCKET, SO_SNDBUF, &queue, sizeof(queue)), 0);
	if (!start_child("log"))
		_exit(sd_event_new(&event) < 0 || sr_can_serve(event, ends[1], "pair", emulated));
	close(ends[1]);
	return ends[0];
}

static void send_frame(int fd, canid_t id, const char *hex)
{
	struct can_frame frame = frame_of(id, hex);

	write_all(fd, &frame, sizeof(frame));
}

static void listens_without_a_word(void **state)
{
	int fd = start_loop(NULL);

	send_frame(fd, ID(0x14), "D2 08");
	send_frame(fd, 0x123, "00");
	send_frame(fd, ID(0x14), "D2 08 C4 09 5A 00 05 00");
	await_log("pair: skipped a short frame: 0B57ED14 has 2 of 8 bytes\n{\"id\":\"0B57ED14\",");
	await_log("\"battery-charge\",\"charge_percent\":90,\"data\":\"D208C4095A000500\"}\n");
	assert_false(readable_within(fd, 300));
	close(fd);
}

static void expect_introduction(int fd)
{
	struct can_frame frame;

	read_exactly(fd, &frame, sizeof(frame));
	assert_int_equal(frame.can_id, ID(0x00));
}

static void expect_silence(int fd, const char *reason)
{
	struct can_frame frame;

	await_log(reason);
	while (readable_within(fd, 0))
		read_exactly(fd, &frame, sizeof(frame));
	assert_false(readable_within(fd, 300));
}

static void falls_silent_and_returns(void **state)
{
	struct supply supply;
	int fd;

	set_supply("pack", BOARD_PACK);
	assert_int_equal(supply_find(&supply, "./pack"), 0);
	fd = start_loop(&supply);
	expect_introduction(fd);

	set_supply("pack", "present=0");
	expect_silence(fd, "silent: the supply is absent");
	set_supply("pack", "voltage_now=58000000 present=1");
	expect_silence(fd, "silent: the pack's voltage is outside 30 to 44 V");
	set_supply("pack", "voltage_now=40000000");
	expect_introduction(fd);

	send_frame(fd, ID(0x1f), "02 00 00 00 00 00 00 00");
	send_frame(fd, ID(0x1f), "00 00 00 00 00 00 00 00");
	expect_silence(fd, "silent: the controller asked for power off");
	send_frame(fd, ID(0x0f), "02 01 07 00 78 56 34 12");
	expect_introduction(fd);
	close(fd);
}

static void logs_a_deaf_bus_and_its_end(void **state)
{
	struct can_frame frame;
	struct supply supply;
	int fd;

	set_supply("pack", BOARD_PACK);
	assert_int_equal(supply_find(&supply, "./pack"), 0);
	fd = start_loop(&supply);
	await_log("pair takes no frames");
	expect_introduction(fd);
	for (uint64_t since = clock_now_ms(); !strstr(log_text(), "pair takes frames again");) {
		while (readable_within(fd, 0))
			read_exactly(fd, &frame, sizeof(frame));
		keep_waiting(since, "the end of the trouble");
	}
	close(fd);
}

int main(void)
{
	const struct CMUnitTest bridge_sr_can[] = {
		TEST(decodes_each_message),
		TEST(plays_each_message_at_its_period),
		TEST(makes_up_no_identity),
		TEST(starts_only_for_a_fit_pack),
		TEST(reports_a_sag_and_hard_braking),
		TEST(rides_out_a_second_of_failed_reads),
		TEST(is_not_patient_with_another_pack_or_none),
		TEST(knows_another_pack_by_its_lasting_voltage),
		TEST(obeys_an_idle_power_off),
		TEST(listens_without_a_word),
		TEST(falls_silent_and_returns),
		TEST(logs_a_deaf_bus_and_its_end),
	};

	return cmocka_run_group_tests(bridge_sr_can, NULL, NULL);
}
