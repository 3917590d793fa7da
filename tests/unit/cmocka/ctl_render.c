// SPDX-License-Identifier: GPL-2.0
/* What batteryctl prints. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>
#include <pty.h>
#include <string.h>
#include <time.h>

#include "tools/batteryctl/batteryctl.h"
#include "support/messages.h"

#define NOON_US (12 * 3600 * 1000000ULL + 34000)

static const struct shown_slot riding = {
	.bound = true,
	.state = {
		.reader = UNU_BATTERY_READER_READY,
		.step = UNU_BATTERY_STEP_HEARTBEAT,
		.flags = UNU_BATTERY_F_MAY_BE_LIVE,
		.timeout_ms = 75000,
		.pack = 3,
		.tag_type = 2,
		.uid_len = 4,
		.uid = { 0x04, 0x11, 0x22, 0xab },
		.has_request = true,
		.request = { .power = true, .interval_ms = 10000, .pack = 3,
			     .intent = UNU_BATTERY_INTENT_KEEP, .lease = UNU_BATTERY_LEASE_LONG },
		.lease_ms = 58000,
		.has_sample = true,
		.sample = {
			.time_ms = 1700000000123,
			.age_ms = 3200,
			.flags = UNU_BATTERY_SAMPLE_F_CONFIRMED,
			.state = UNU_BATTERY_STATE_ACTIVE,
			.has_readings = true,
			.voltage_mv = 51104,
			.current_ma = -40,
			.charge = 41,
			.remaining_mah = 13612,
			.full_mah = 33000,
			.health = 100,
			.cycles = 87,
			.temp = { 30, 31, 28, 29 },
			.fw_major = 2,
			.fw_minor = 28,
			.serial = "T-UNU21060400010",
			.date = "2021-06-04",
		},
	},
};

static const struct shown_slot empty = {
	.bound = true,
	.state = { .reader = UNU_BATTERY_READER_READY, .step = UNU_BATTERY_STEP_SEARCHING },
};

static struct style style;
static char *output;
static size_t output_len;

static int set_up(void **unused)
{
	setenv("TZ", "UTC", 1);
	tzset();
	style = (struct style){ .file = open_memstream(&output, &output_len) };
	return !style.file;
}

static int tear_down(void **unused)
{
	fclose(style.file);
	free(output);
	return 0;
}

static const char *printed(void)
{
	fflush(style.file);
	return output;
}

static void assert_printed_has(const char *part)
{
	if (!strstr(printed(), part))
		fail_msg("no '%s' in:\n%s", part, output);
}

static void test_status(void **unused)
{
	struct shown_slot slots[] = { riding, empty };

	slots[1].slot = 1;
	render_status(&style, slots, 2);
	assert_string_equal(printed(),
			    "Slot 0  active  [########------------]  41 %  51.104 V  -0.040 A\n"
			    "  Doing         sending the heartbeat\n"
			    "  Request       on, seatbox closed, beat every 10 s\n"
			    "  Temperature   30  31  28  29 C, ideal\n"
			    "  Capacity      13612 of 33000 mAh, health 100 %, 87 cycles\n"
			    "  Pack          T-UNU21060400010, made 2021-06-04, firmware 2.28\n"
			    "  Tag           Type 2, UID 041122ab\n"
			    "  Data          confirmed; read 3 s ago\n"
			    "  Faults        none\n"
			    "\n"
			    "Slot 1  empty\n"
			    "  Doing         looking for a pack\n"
			    "  Request       none, so no command is sent\n");
}

static void test_trouble_is_told_in_words(void **unused)
{
	struct shown_slot slots[] = { riding, { .slot = 1 } };
	struct slot_state *state = &slots[0].state;

	state->reader = UNU_BATTERY_READER_RECOVERING;
	state->conditions = UNU_BATTERY_COND_TAG_FAILING;
	state->sample.state = UNU_BATTERY_STATE_UNKNOWN;
	state->sample.fault_mask = 0x0001;
	state->sample.charge = 1;
	state->sample.flags = UNU_BATTERY_SAMPLE_F_GLITCH | UNU_BATTERY_SAMPLE_F_LOW;
	state->pack = 4;
	render_status(&style, slots, 2);

	assert_printed_has("Slot 0  unknown [#-------------------]  1 % (low)  ");
	assert_printed_has("power-cycling the reader");
	assert_printed_has("(pack gone)");
	assert_printed_has("Contacts      may be live\n");
	assert_printed_has("sensor glitch");
	assert_printed_has("  Faults        High temperature during charging (1)\n"
			   "                Battery communication failed (34, critical)\n"
			   "\nSlot 1  no reader\n");
}

static void test_doubtful_samples_say_so(void **unused)
{
	struct shown_slot slots[] = { riding, riding, riding };

	slots[0].state.sample.flags |= UNU_BATTERY_SAMPLE_F_UNSURE;
	slots[1].state.sample.flags |= UNU_BATTERY_SAMPLE_F_FROZEN;
	slots[2].state.sample.has_readings = false;
	render_status(&style, slots, ARRAY_SIZE(slots));

	assert_printed_has("the current is unsure");
	assert_printed_has("frozen: it shows a load");
	assert_printed_has("]  no readings yet\n");
}

static void test_the_widest_values_fit_80_columns(void **unused)
{
	struct shown_slot slot = riding;
	struct slot_state *state = &slot.state;
	struct slot_sample *sample = &state->sample;

	state->conditions = sample->flags = UINT32_MAX;
	state->uid_len = UNU_BATTERY_UID_MAX;
	state->request = (struct slot_request){ .power = true, .interval_ms = 7140000, .pack = 9 };
	sample->voltage_mv = sample->remaining_mah = sample->full_mah = UINT16_MAX;
	sample->cycles = sample->fault_mask = UINT16_MAX;
	sample->health = sample->fw_major = sample->fw_minor = UINT8_MAX;
	sample->current_ma = INT16_MIN;
	sample->charge = 100;
	sample->age_ms = 7140000;

	/* One more than there are: a newer driver's. */
	for (state->step = 0; state->step <= UNU_BATTERY_STEP_WAKING + 1; state->step++) {
		render_status(&style, &slot, 1);
		render_changes(&style, NOON_US, NULL, &slot);
	}
	sample->flags &= ~UNU_BATTERY_SAMPLE_F_STALE;
	for (state->note = 0; state->note <= REASON_COUNT; state->note++) {
		state->dropped = state->note;
		render_status(&style, &slot, 1);
		render_changes(&style, NOON_US, NULL, &slot);
	}
	assert_printed_has("reader state 1, step 8");
	for (const char *line = printed(); *line; line = strchr(line, '\n') + 1) {
		if (strcspn(line, "\n") > 80)
			fail_msg("too wide: %.100s", line);
	}
}

static void test_colour_and_utf8(void **unused)
{
	style.colour = style.utf8 = true;
	render_status(&style, &riding, 1);
	assert_printed_has("\033[32mactive");
	assert_printed_has("\u2588\033[0m\033[2m\u2591");
	assert_printed_has("29 \u00b0C");
}

static void test_colour_only_on_a_willing_terminal(void **unused)
{
	int master, slave;
	FILE *terminal;

	assert_int_equal(openpty(&master, &slave, NULL, NULL, NULL), 0);
	terminal = fdopen(slave, "w");
	setenv("TERM", "vt100", 1);
	setenv("NO_COLOR", "", 1);
	assert_true(style_detect(terminal).colour);
	assert_false(style_detect(style.file).colour);
	setenv("NO_COLOR", "1", 1);
	assert_false(style_detect(terminal).colour);
	unsetenv("NO_COLOR");
	setenv("TERM", "dumb", 1);
	assert_false(style_detect(terminal).colour);
	fclose(terminal);
	close(master);
}

static void test_watch_tells_only_what_changed(void **unused)
{
	struct shown_slot later = riding;

	later.state.sample.age_ms = 0;
	later.state.lease_ms = 1;
	render_changes(&style, NOON_US, &riding, &later);
	assert_string_equal(printed(), "");

	later.state.sample.current_ma = -12500;
	later.state.conditions = UNU_BATTERY_COND_WRONG_STATE;
	render_changes(&style, NOON_US, &riding, &later);
	render_changes(&style, NOON_US, &later, &empty);
	assert_string_equal(printed(),
			    "12:00:00.034 0 Readings    41 %  51.104 V  -12.500 A\n"
			    "12:00:00.034 0 Fault       Battery not responding to commands (32)\n"
			    "12:00:00.034 0 State       empty\n"
			    "12:00:00.034 0 Doing       looking for a pack\n"
			    "12:00:00.034 0 Request     none, so no command is sent\n"
			    "12:00:00.034 0 Cleared     Battery not responding to commands (32)\n");
}

/* @readable has single quotes and line breaks, which the output has not. */
static void assert_printed_json(const char *readable)
{
	char expected[2048];
	struct text text = text_start(expected, sizeof(expected));

	for (const char *c = readable; *c; c++) {
		if (*c != '\n' || !c[1])
			text_add(&text, "%c", *c == '\'' ? '"' : *c);
	}
	assert_string_equal(printed(), expected);
}

static void test_json(void **unused)
{
	struct shown_slot slots[] = { riding, { .slot = 1 } };

	slots[0].state.sample.fault_mask = 0x20;
	render_status_json(&style, slots, 2);
	assert_printed_json(
		"{'slots':[{'slot':0,'reader':'ready','step':'heartbeat','present':true,\n"
		"'may_be_live':true,'request':{'power':true,'seatbox_open':false,\n"
		"'interval_ms':10000,'pack':3,'lease_ms':58000,'pending':false,\n"
		"'intent':'keep','lease':'long'},\n"
		"'pack':{'number':3,'uid':'041122ab','tag_type':2},\n"
		"'sample':{'state':'active','charge':41,\n"
		"'remaining_mah':13612,'full_mah':33000,'health':100,'cycles':87,\n"
		"'fault_mask':32,'voltage_mv':51104,'current_ma':-40,\n"
		"'temperatures_c':[30,31,28,29],'temperature_state':'ideal',\n"
		"'serial':'T-UNU21060400010','date':'2021-06-04','firmware':'2.28',\n"
		"'low':false,'drained':false,'glitch':false,'unsure':false,\n"
		"'frozen':false,'confirmed':true,\n"
		"'time_ms':1700000000123,'age_ms':3200},'faults':[{'code':6,\n"
		"'description':'Critical temperature level','critical':true}],'reason':null,\n"
		"'dropped':null,'silent':false,'missing':false,'timeout_ms':75000,\n"
		"'stale':false,'reason_stale':false},{'slot':1,\n"
		"'reader':'missing','step':'unknown','present':false,'may_be_live':false,\n"
		"'request':null,'pack':null,'sample':null,'faults':[],'reason':null,\n"
		"'dropped':null,'silent':false,'missing':false,'timeout_ms':null,\n"
		"'stale':false,'reason_stale':false}]}\n");
}

static void render_every_way(const struct shown_slot *slot)
{
	render_status(&style, slot, 1);
	render_changes(&style, NOON_US, &riding, slot);
	slot_json(&(struct json){ .file = style.file }, slot);
}

static void test_each_reason_is_told_whole(void **unused)
{
	struct shown_slot slot = riding;
	char expected[256];

	slot.state.request.power = false;
	for (slot.state.note = 1; slot.state.note < REASON_COUNT; slot.state.note++) {
		const char *words = reason_text(slot.state.note)->sentence;

		render_every_way(&slot);
		snprintf(expected, sizeof(expected), "\n  Off because   %s\n", words);
		assert_printed_has(expected);
		snprintf(expected, sizeof(expected),
			 "\"reason\":{\"name\":\"%s\",\"words\":\"%s\"}",
			 reason_text(slot.state.note)->name, words);
		assert_printed_has(expected);
	}
	assert_printed_has("12:00:00.034 0 Off because it is drained and needs charging\n");
	assert_printed_has(
		"12:00:00.034 0 Off because it would not come on or stay on, and waits before the\n"
		"                           next try\n");
}

static void test_a_reason_that_outlives_the_daemon_is_marked(void **unused)
{
	struct shown_slot with = riding, without;

	with.state.request.power = false;
	with.state.note = REASON_DRAINED;
	without = with;
	without.reason_is_orphaned = true;
	render_changes(&style, NOON_US, &with, &without);
	render_changes(&style, NOON_US, &without, &with);
	assert_string_equal(
		printed(),
		"12:00:00.034 0 Daemon      not running, so the reason may no longer hold\n"
		"12:00:00.034 0 Daemon      running again\n");

	render_every_way(&without);
	assert_printed_has("  Off because   it is drained and needs charging\n"
			   "  Daemon        not running, so the reason may no longer hold\n");
	assert_printed_has("\"reason_stale\":true");
}

static void test_numbers_from_a_newer_release(void **unused)
{
	struct shown_slot slot = riding;

	slot.state.note = 100;
	slot.state.dropped = UINT32_MAX;
	slot.state.request.intent = UNU_BATTERY_INTENT_KEEP + 1;
	slot.state.request.lease = UNU_BATTERY_LEASE_LONG + 1;
	render_every_way(&slot);
	assert_printed_has("\"reason\":null");
	assert_printed_has("\"intent\":\"unknown\",\"lease\":\"unknown\"");

	slot.state.request.power = false;
	render_every_way(&slot);
	assert_printed_has("every 10 s\n"
			   "  Dropped       reason 4294967295, unknown to this batteryctl\n"
			   "  Off because   reason 100, unknown to this batteryctl\n");
	assert_printed_has("\"reason\":{\"name\":\"unknown\",\"words\":\"reason 100,");
	assert_printed_has("\"dropped\":\"unknown\"");
}

static void test_a_start_is_told_while_its_pack_is_there(void **unused)
{
	struct shown_slot slot = riding;

	slot.state.request.intent = UNU_BATTERY_INTENT_START;
	slot.state.pack++;
	render_every_way(&slot);
	assert_null(strstr(printed(), "Starting"));

	slot.state.pack--;
	render_every_way(&slot);
	slot.state.request.intent = UNU_BATTERY_INTENT_START_ONCE;
	slot.state.request.lease = UNU_BATTERY_LEASE_SHORT;
	render_every_way(&slot);
	assert_printed_has("  Starting      trying until the pack is active\n");
	assert_printed_has("  Starting      with a single ON\n");
	assert_printed_has("\"intent\":\"start\",\"lease\":\"long\"");
	assert_printed_has("\"intent\":\"start-once\",\"lease\":\"short\"");
}

static void test_each_drop_is_told(void **unused)
{
	static const char *const rows[][2] = {
		{ "Dropped       the request for power was not renewed in time\n",
		  "\"dropped\":\"lease\"" },
		{ "Dropped       the pack switched itself off, or timed out\n",
		  "\"dropped\":\"off\"" },
		{ "Dropped       the pack is drained\n", "\"dropped\":\"drained\"" },
		{ "Dropped       the pack cannot be read, and may have timed out\n",
		  "\"dropped\":\"unsure\"" },
	};
	struct shown_slot slot = empty;

	for (size_t i = 0; i < ARRAY_SIZE(rows); i++) {
		slot.state.dropped = UNU_BATTERY_DROP_LEASE + i;
		render_every_way(&slot);
		assert_printed_has(rows[i][0]);
		assert_printed_has(rows[i][1]);
	}
}

static void test_silence_is_told_from_start_to_end(void **unused)
{
	struct shown_slot silent = riding, missing = riding;

	silent.state.conditions = UNU_BATTERY_COND_SILENT;
	missing.state.conditions = UNU_BATTERY_COND_SILENT | UNU_BATTERY_COND_MISSING;
	render_changes(&style, NOON_US, &riding, &silent);
	render_changes(&style, NOON_US, &silent, &missing);
	render_changes(&style, NOON_US, &missing, &riding);
	render_changes(&style, NOON_US, &missing, &empty);
	assert_printed_has(
		"12:00:00.034 0 Silent      the tag does not answer, so the readings are old\n"
		"12:00:00.034 0 Silent      no answer for 10 s or more, so the readings are old\n"
		"12:00:00.034 0 Silent      no longer: the tag answers again\n"
		"12:00:00.034 0 State       empty\n"
		"12:00:00.034 0 Doing       looking for a pack\n");

	silent.state.has_sample = false;
	render_every_way(&silent);
	render_every_way(&missing);
	assert_printed_has("  Silent        the tag does not answer\n");
	assert_printed_has("\"silent\":true,\"missing\":false");
	assert_printed_has("\"silent\":true,\"missing\":true");
}

static struct shown_slot behind_a_dead_reader(struct shown_slot slot)
{
	slot.state.reader = UNU_BATTERY_READER_RECOVERING;
	slot.state.conditions |= UNU_BATTERY_COND_READER_DOWN;
	if (slot.state.has_sample)
		slot.state.sample.flags |= UNU_BATTERY_SAMPLE_F_STALE;
	return slot;
}

static void test_a_dead_reader_leaves_its_slot_unknown(void **unused)
{
	struct shown_slot slots[] = { behind_a_dead_reader(riding), behind_a_dead_reader(empty) };

	slots[0].state.sample.age_ms = 3600000;
	slots[1].slot = 1;
	render_status(&style, slots, 2);
	assert_string_equal(printed(),
			    "Slot 0  unknown\n"
			    "  Doing         power-cycling the reader to recover\n"
			    "  Request       on, seatbox closed, beat every 10 s\n"
			    "  Stale         cannot be read; last seen active at 41 %, 60 min ago\n"
			    "  Contacts      may be live\n"
			    "  Pack          T-UNU21060400010, made 2021-06-04, firmware 2.28\n"
			    "  Tag           Type 2, UID 041122ab\n"
			    "  Faults        NFC reader malfunction (35, critical)\n"
			    "\n"
			    "Slot 1  unknown\n"
			    "  Doing         power-cycling the reader to recover\n"
			    "  Request       none, so no command is sent\n"
			    "  Faults        NFC reader malfunction (35, critical)\n");

	slot_json(&(struct json){ .file = style.file }, &slots[0]);
	assert_printed_has("\"present\":true,\"may_be_live\":true,");
	assert_printed_has("\"sample\":{\"state\":\"active\",\"charge\":41,");
	assert_printed_has("\"stale\":true");
}

static void test_a_stale_sample_does_not_vouch_for_no_faults(void **unused)
{
	struct shown_slot slot = riding;

	slot.state.sample.flags |= UNU_BATTERY_SAMPLE_F_STALE;
	render_status(&style, &slot, 1);
	assert_null(strstr(printed(), "Faults"));
}

static void test_watch_clears_a_fault_only_on_a_fresh_sample(void **unused)
{
	struct shown_slot hot = riding, stale;

	hot.state.sample.fault_mask = 0x0001;
	stale = hot;
	stale.state.sample.flags |= UNU_BATTERY_SAMPLE_F_STALE;
	render_changes(&style, NOON_US, &hot, &stale);
	assert_string_equal(printed(),
			    "12:00:00.034 0 State       unknown\n"
			    "12:00:00.034 0 Stale       cannot be read; last seen active at 41 %\n"
			    "12:00:00.034 0 Contacts    may be live\n");

	render_changes(&style, NOON_US, &stale, &riding);
	assert_printed_has("12:00:00.034 0 State       active\n"
			   "12:00:00.034 0 Readings    41 %  51.104 V  -0.040 A\n");
	assert_printed_has("0 Cleared     High temperature during charging (1)\n");
}

static void test_json_escapes(void **unused)
{
	json_string(&(struct json){ .file = style.file }, NULL, "a\"b\\c\n\x7f\xe9%s");
	assert_string_equal(printed(), "\"a\\\"b\\\\c\\u000a\\u007f\\u00e9%s\"");
}

static void test_stats(void **unused)
{
	struct shown_slot slots[] = { empty, { .slot = 1 } };

	slots[0].state.has_stats = true;
	slots[0].state.stats[UNU_BATTERY_STAT_NAKS] = UINT32_MAX;
	render_stats(&style, slots, 2);
	render_stats_json(&style, slots, 2);
	assert_printed_has("                            Slot 0      Slot 1\n");
	assert_printed_has("Tag NAKs                4294967295           -\n");
	assert_printed_has("\"mismatches\":0,\"naks\":4294967295,");
	assert_printed_has("{\"slot\":1,\"packets\":null,");
}

static void test_waits(void **unused)
{
	struct shown_slot slots[] = { empty, { .slot = 1 } };

	slots[0].state.has_stats = true;
	slots[0].state.waits[UNU_BATTERY_WAIT_BOOT] = (struct slot_wait){ 1, 3049, 3049 };
	slots[0].state.waits[UNU_BATTERY_WAIT_WAKE] = (struct slot_wait){ 70, 950, 25050 };
	slots[0].state.waits[UNU_BATTERY_WAIT_ACTIVATION] = (struct slot_wait){ 9, 12000, 240000 };
	slots[0].state.waits[UNU_BATTERY_WAIT_BUSY] = (struct slot_wait){ 2, 20000, 200000 };
	slots[0].state.waits[UNU_BATTERY_WAIT_STATE] =
		(struct slot_wait){ UINT32_MAX, 400000, UINT32_MAX };
	render_stats(&style, slots, 2);
	render_stats_json(&style, slots, 2);
	assert_printed_has("Reader EEPROM writes             0           -\n"
			   "\n"
			   "Waits of slot 0              Count    Least ms Greatest ms\n"
			   "Boot                             1         3.0         3.0\n"
			   "Unready                          0           -           -\n"
			   "Leaving standby                 70         1.0        25.1\n"
			   "Activation                       9        12.0       240.0\n"
			   "Busy tag                         2        20.0       200.0\n"
			   "State change            4294967295       400.0   4294967.3\n"
			   "{");
	assert_printed_has("\"eeprom_writes\":null}],\"waits\":[{\"slot\":0,"
			   "\"boot\":{\"count\":1,\"least_ms\":3.049,\"greatest_ms\":3.049},"
			   "\"unready\":{\"count\":0,\"least_ms\":null,\"greatest_ms\":null},"
			   "\"wake\":{\"count\":70,\"least_ms\":0.950,\"greatest_ms\":25.050},");
	assert_printed_has("{\"slot\":1,\"boot\":null,");
}

static void test_trace_marks_lost_packets(void **unused)
{
	struct slot_packet packet = packet_from_text("> 00 00 02 30 C0");
	struct trace trace = { 0 };

	packet.time_us = NOON_US;
	packet.number = 500;
	render_packet(&style, &trace, &packet);
	packet.number = 504;
	trace.hex = true;
	render_packet(&style, &trace, &packet);
	assert_string_equal(printed(), "12:00:00.034 0 > T2 READ 0x0300\n"
				       "12:00:00.034 0 ! 3 packets lost\n"
				       "12:00:00.034 0 > T2 READ 0x0300\n"
				       "                 00 00 02 30 c0\n");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test_setup_teardown(test_status, set_up, tear_down),
		cmocka_unit_test_setup_teardown(test_trouble_is_told_in_words, set_up, tear_down),
		cmocka_unit_test_setup_teardown(test_doubtful_samples_say_so, set_up, tear_down),
		cmocka_unit_test_setup_teardown(test_the_widest_values_fit_80_columns, set_up,
						tear_down),
		cmocka_unit_test_setup_teardown(test_colour_and_utf8, set_up, tear_down),
		cmocka_unit_test_setup_teardown(test_colour_only_on_a_willing_terminal, set_up,
						tear_down),
		cmocka_unit_test_setup_teardown(test_watch_tells_only_what_changed, set_up,
						tear_down),
		cmocka_unit_test_setup_teardown(test_json, set_up, tear_down),
		cmocka_unit_test_setup_teardown(test_each_reason_is_told_whole, set_up, tear_down),
		cmocka_unit_test_setup_teardown(test_a_reason_that_outlives_the_daemon_is_marked,
						set_up, tear_down),
		cmocka_unit_test_setup_teardown(test_numbers_from_a_newer_release, set_up,
						tear_down),
		cmocka_unit_test_setup_teardown(test_a_start_is_told_while_its_pack_is_there,
						set_up, tear_down),
		cmocka_unit_test_setup_teardown(test_each_drop_is_told, set_up, tear_down),
		cmocka_unit_test_setup_teardown(test_silence_is_told_from_start_to_end, set_up,
						tear_down),
		cmocka_unit_test_setup_teardown(test_a_dead_reader_leaves_its_slot_unknown, set_up,
						tear_down),
		cmocka_unit_test_setup_teardown(test_a_stale_sample_does_not_vouch_for_no_faults,
						set_up, tear_down),
		cmocka_unit_test_setup_teardown(test_watch_clears_a_fault_only_on_a_fresh_sample,
						set_up, tear_down),
		cmocka_unit_test_setup_teardown(test_json_escapes, set_up, tear_down),
		cmocka_unit_test_setup_teardown(test_stats, set_up, tear_down),
		cmocka_unit_test_setup_teardown(test_waits, set_up, tear_down),
		cmocka_unit_test_setup_teardown(test_trace_marks_lost_packets, set_up, tear_down),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
