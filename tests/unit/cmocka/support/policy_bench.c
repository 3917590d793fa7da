// SPDX-License-Identifier: GPL-2.0
#include "policy_bench.h"

#include <stdio.h>
#include <string.h>

struct bench bench;

int bench_setup(void **state)
{
	bench = (struct bench){
		.now = 500000,
		.config = { .standby_interval_s = 40,
			    .inactive_interval_s = 1800,
			    .settings = SETTINGS_DEFAULT },
		.inputs.settings = SETTINGS_DEFAULT,
		.timeout_ms = UNU_BATTERY_TIMEOUT_DEFAULT_MS,
	};
	return 0;
}

static const struct slot_state *current_state(unsigned int n)
{
	struct slot_state *state = &bench.slots[n];

	state->generation++;
	state->sample.age_ms = state->has_sample ? bench.now - state->sample.read_at_ms : 0;
	state->lease_ms = state->request.power ? MAX(bench.lease_end[n], bench.now) - bench.now : 0;
	state->timeout_ms = bench.timeout_ms;
	state->on_age_ms = bench.on_at[n] && state->pack ? bench.now - bench.on_at[n] + 1 : 0;
	return state;
}

static uint32_t lease_ms(const struct slot_request *request)
{
	return request->lease == UNU_BATTERY_LEASE_SHORT ? UNU_BATTERY_LEASE_SHORT_MS :
							   UNU_BATTERY_LEASE_LONG_MS;
}

static void carry_out(const struct order *order)
{
	struct slot_state *state = &bench.slots[order->battery];

	if (order->command == UNU_BATTERY_CMD_REFRESH || order->command == UNU_BATTERY_CMD_READ) {
		(order->command == UNU_BATTERY_CMD_READ ? bench.reads :
							  bench.refreshes)[order->battery]++;
		return;
	}

	bench.orders[order->battery]++;
	if (bench.error || bench.ignores_orders)
		return;

	bench.starts[order->battery] += order->request.power && !state->request.power &&
					order->request.intent != UNU_BATTERY_INTENT_KEEP;
	state->has_request = order->command == UNU_BATTERY_CMD_REQUEST;
	state->request = order->request;
	state->note = order->note;
	state->dropped = UNU_BATTERY_DROP_NONE;
	bench.lease_end[order->battery] = bench.now + lease_ms(&state->request);
	if (order->command == UNU_BATTERY_CMD_DISABLE)
		*state = (struct slot_state){ .reader = UNU_BATTERY_READER_DISABLED };
	else if (state->reader == UNU_BATTERY_READER_DISABLED)
		state->reader = UNU_BATTERY_READER_STARTING;
}

#define append(buffer, ...) \
	snprintf((buffer) + strlen(buffer), sizeof(buffer) - strlen(buffer), __VA_ARGS__)

static void send_orders(void)
{
	struct order order;

	for (int count = 0; policy_next_order(&bench.policy, bench.now, &order); count++) {
		assert_in_range(count, 0, 10);
		carry_out(&order);
		policy_order_done(&bench.policy, &order, bench.error, current_state(order.battery),
				  bench.now);
	}
}

static void set_inputs(void)
{
	bench.inputs.has_motor = bench.policy.watches_motor;
	bench.motor_reads += bench.inputs.has_motor;
	policy_set_inputs(&bench.policy, &bench.inputs, bench.now);
}

void bench_log(int slot, enum log_level level, const char *format, ...)
{
	char line[256];
	va_list args;

	va_start(args, format);
	vsnprintf(line, sizeof(line), format, args);
	va_end(args);
	if (level <= LEVEL_INFO)
		append(bench.log, "%s\n", line);
}

static void take_fault_events(unsigned int n)
{
	for (;;) {
		char entry[STORE_FIELDS_SIZE];
		struct text text = text_start(entry, sizeof(entry));
		int code = policy_next_fault_event(&bench.policy, n, &text);

		if (!code)
			return;
		bench.last_code = code;
		memcpy(bench.last_event, entry, sizeof(entry));
		append(bench.events[n], " %s", bench_value(entry, "code"));
	}
}

static void decide(void)
{
	send_orders();
	for (int count = 0; bench.policy.wants_inputs; count++) {
		bench.policy.wants_inputs = false;
		assert_in_range(count, 0, 1);
		bench.questions++;
		if (!bench.redis_hangs) {
			set_inputs();
			send_orders();
		}
	}
	for (unsigned int n = 0; n < SLOT_COUNT; n++)
		take_fault_events(n);
	assert_true(bench.policy.deadline > bench.now);
}

static struct slot_sample sample_with(unsigned int traits)
{
	struct slot_sample sample = {
		.read_at_ms = bench.now - (traits & OLD_READ ? 10001 : 0),
		.state = traits & ACTIVE ? UNU_BATTERY_STATE_ACTIVE : UNU_BATTERY_STATE_IDLE,
		.has_readings = true,
		.voltage_mv = 51000,
		.current_ma = -40,
		.charge = 41,
		.fault_mask = (traits & FUSE ? BIT(5) : 0) | (traits & TOO_WARM ? BIT(2) : 0) |
			      (traits & OVERCURRENT ? BIT(12) : 0) |
			      (traits & SHORT_CIRCUIT ? BIT(13) : 0),
		.serial = "T-UNU21060400010",
	};

	if (traits & (HIGHER_1000 | HIGHER_1001))
		sample.voltage_mv += traits & HIGHER_1000 ? 1000 : 1001;
	if (!(traits & (SETTLING | UNCONFIRMED)))
		sample.flags |= UNU_BATTERY_SAMPLE_F_CONFIRMED;
	if (traits & SETTLING)
		sample.flags |= UNU_BATTERY_SAMPLE_F_SETTLING;
	if (traits & GLITCH)
		sample.flags |= UNU_BATTERY_SAMPLE_F_GLITCH;
	if (traits & DRAINED)
		sample.flags |= UNU_BATTERY_SAMPLE_F_DRAINED;
	if (traits & STALE) {
		sample.flags |= UNU_BATTERY_SAMPLE_F_STALE;
		sample.read_at_ms = bench.now - UNU_BATTERY_TIMEOUT_DEFAULT_MS;
	}
	return sample;
}

static void describe(unsigned int n, unsigned int traits)
{
	struct slot_state *state = &bench.slots[n];
	bool stands = state->has_request && !(traits & (MISSING | DROPPED));
	uint64_t read_at = state->sample.read_at_ms;

	*state = (struct slot_state){
		.generation = state->generation,
		.reader = traits & READER_DOWN ? UNU_BATTERY_READER_RECOVERING :
						 UNU_BATTERY_READER_READY,
		.step = traits & UNSEEN ? UNU_BATTERY_STEP_UNKNOWN : UNU_BATTERY_STEP_SEARCHING,
		.flags = traits & (ACTIVE | LIVE) ? UNU_BATTERY_F_MAY_BE_LIVE : 0,
		.conditions = (traits & READER_DOWN ? UNU_BATTERY_COND_READER_DOWN : 0) |
			      (traits & BLANK ? UNU_BATTERY_COND_BLANK : 0) |
			      (traits & FAILING ? UNU_BATTERY_COND_TAG_FAILING : 0) |
			      (traits & WRONG ? UNU_BATTERY_COND_WRONG_STATE : 0) |
			      (traits & TRIPPED ? UNU_BATTERY_COND_SWITCHED_OFF : 0) |
			      (traits & (SILENT | SILENT_10_S) ? UNU_BATTERY_COND_SILENT : 0) |
			      (traits & SILENT_10_S ? UNU_BATTERY_COND_MISSING : 0),
		.has_request = stands,
		.request = stands ? state->request : (struct slot_request){},
		.dropped = traits & DROPPED ? UNU_BATTERY_DROP_OFF : UNU_BATTERY_DROP_NONE,
		.note = traits & MISSING ? 0 : state->note,
	};

	if (!(traits & (MISSING | UNSEEN | EMPTY))) {
		state->step = UNU_BATTERY_STEP_HEARTBEAT;
		state->pack = traits & (NEW_NUMBER | OTHER_PACK) ? 8 : 7;
		state->uid_len = 7;
		state->uid[0] = n + (traits & OTHER_PACK ? SLOT_COUNT : 0);
		state->has_sample = !(traits & UNREAD);
		if (state->has_sample)
			state->sample = sample_with(traits);
		if ((traits & READER_DOWN) && read_at)
			state->sample.read_at_ms = MIN(state->sample.read_at_ms, read_at);
	}

	if (traits & (HAD_ON | HAD_OFF)) {
		state->has_request = true;
		state->request = (struct slot_request){ .power = traits & HAD_ON,
							.seatbox_open = traits & HAD_OPEN,
							.interval_ms = 20000,
							.pack = traits & HAD_ON ? 7 : 0 };
		bench.lease_end[n] = bench.now + 30000;
	}
	if (state->request.power && (traits & (ACTIVE | HAD_ON)))
		state->request.intent = UNU_BATTERY_INTENT_KEEP;
	if (state->request.power && (traits & (ACTIVE | LIVE)) && !state->conditions)
		bench.on_at[n] = bench.now;
}

void bench_start(unsigned int slot0, unsigned int slot1)
{
	unsigned int traits[] = { slot0, slot1 };

	policy_init(&bench.policy, &bench.config, bench.now);
	faults_adopt(&bench.policy.shown[0].faults, bench.held);
	for (unsigned int n = 0; n < SLOT_COUNT; n++) {
		describe(n, traits[n]);
		if (!(traits[n] & MISSING))
			policy_set_slot(&bench.policy, n, current_state(n), bench.now);
	}
	decide();
}

void bench_vehicle(const char *state, const char *seatbox)
{
	if (state)
		snprintf(bench.inputs.vehicle_state, VEHICLE_TEXT_SIZE, "%s", state);
	if (seatbox)
		snprintf(bench.inputs.seatbox_lock, VEHICLE_TEXT_SIZE, "%s", seatbox);
	bench.redis_reached = true;
	set_inputs();
	decide();
}

static void set_text(char *field, const char *text)
{
	snprintf(field, VEHICLE_TEXT_SIZE, "%s", text);
	if (bench.redis_reached)
		bench_vehicle(NULL, NULL);
}

void bench_rail(const char *main_power)
{
	set_text(bench.inputs.main_power, main_power);
}

void bench_motor(const char *rpm)
{
	struct motor_fields *report = &bench.inputs.motor;

	*report = *rpm ? (struct motor_fields){ "", "0", "off" } : (struct motor_fields){};
	snprintf(report->rpm, sizeof(report->rpm), "%s", rpm);
	set_text(bench.inputs.engine_power, "on");
}

void bench_drive_start(const char *status)
{
	set_text(bench.inputs.drive_start_status, status);
}

void bench_load(unsigned int n, int32_t discharge_ma)
{
	bench.slots[n].sample.read_at_ms = bench.now;
	bench.slots[n].sample.current_ma = -discharge_ma;
	bench_send(n);
}

void bench_start_dual(const char *state, unsigned int slot0, unsigned int slot1)
{
	bench.inputs.settings.dual_battery = true;
	bench_start(slot0, slot1);
	bench_vehicle(state, "closed");
	bench.reads[0] = bench.reads[1] = 0;
}

void bench_know_wiring(void)
{
	bench.policy.evidence.rail.rear = WIRING_BY_LOAD;
}

void bench_start_wired(const char *state, unsigned int slot0, unsigned int slot1)
{
	bench.inputs.settings.dual_battery = true;
	bench_start(slot0, slot1);
	bench_know_wiring();
	bench_vehicle(state, "closed");
	bench.reads[0] = bench.reads[1] = 0;
}

void bench_lose_redis(void)
{
	policy_set_inputs(&bench.policy, NULL, bench.now);
	decide();
}

void bench_send(unsigned int n)
{
	policy_set_slot(&bench.policy, n, current_state(n), bench.now);
	decide();
}

void bench_slot(unsigned int n, unsigned int traits)
{
	describe(n, traits);
	policy_set_slot(&bench.policy, n, traits & MISSING ? NULL : current_state(n), bench.now);
	decide();
}

void bench_adopt(unsigned int n, uint64_t held)
{
	faults_adopt(&bench.policy.shown[n].faults, held);
	decide();
}

void bench_wait(uint64_t duration_ms)
{
	uint64_t end = bench.now + duration_ms;

	while (bench.policy.deadline <= end) {
		bench.now = bench.policy.deadline;
		bench.wakeups++;
		decide();
	}
	bench.now = end;
}

const char *bench_request(unsigned int n)
{
	const struct slot_state *state = &bench.slots[n];
	static char text[32];

	if (state->reader == UNU_BATTERY_READER_DISABLED)
		return "disabled";
	if (!state->has_request)
		return "none";
	if (state->request.power && state->request.pack != state->pack)
		return "on for another pack";
	snprintf(text, sizeof(text), "%s %s %u", state->request.power ? "on" : "off",
		 state->request.seatbox_open ? "open" : "closed",
		 state->request.interval_ms / MSEC_PER_SEC);
	return text;
}

const char *bench_fields(const struct shown *shown)
{
	static char fields[STORE_FIELDS_SIZE];
	struct text text = text_start(fields, sizeof(fields));

	shown_fields(shown, &text);
	return fields;
}

const char *bench_value(const char *lines, const char *name)
{
	static char value[STORE_FIELDS_SIZE];
	size_t len = strlen(name);

	for (; *lines; lines = strchr(lines, '\n') + 1) {
		if (!strncmp(lines, name, len) && lines[len] == '=') {
			lines += len + 1;
			snprintf(value, sizeof(value), "%.*s", (int)strcspn(lines, "\n"), lines);
			return value;
		}
	}
	return NULL;
}

unsigned int bench_logged(const char *text)
{
	unsigned int count = 0;

	for (const char *at = strstr(bench.log, text); at; at = strstr(at + 1, text))
		count++;
	return count;
}
