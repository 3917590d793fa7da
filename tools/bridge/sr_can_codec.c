// SPDX-License-Identifier: GPL-2.0
/* The Boosted SR battery bus, as far as it has been reverse engineered. */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "tools/bridge/bytes.h"
#include "tools/bridge/sr_can_codec.h"
#include "lib/base.h"

#define ID(low_byte) (CAN_EFF_FLAG | 0x0b57ed00 | (low_byte))

#define CELLS  12
#define MIN_UV 30000000
#define MAX_UV 44000000
/* No lithium cell is charged beyond 4.2 V, so braking does not explain more than this. */
#define IMPOSSIBLE_UV (CELLS * 4200000LL)

#define PATIENCE_TICKS (1000 / SR_CAN_TICK_MS)

#define POWER_STAY_ON  0
#define POWER_OFF      2
#define POWER_IDLE_OFF 7
#define BUTTON_PAIRING 0x0e

#define CYCLE_TICKS (500 / SR_CAN_TICK_MS)

/* Appends to the string in @json; the longest line has room to spare. */
#define append(json, ...) \
	snprintf((json) + strlen(json), SR_CAN_JSON_SIZE - strlen(json), __VA_ARGS__)

static void print_version(char *json, const uint8_t *data)
{
	append(json, ",\"version\":\"%u.%u.%u\"", data[0], data[1], data[2]);
}

static void print_serial(char *json, const uint8_t *data)
{
	append(json, ",\"serial\":\"%08" PRIX32 "\"", get_le32(data));
}

static void print_voltages(char *json, const uint8_t *data)
{
	append(json, ",\"lowest_cell_mv\":%u,\"highest_cell_mv\":%u,\"pack_mv\":%u", get_le16(data),
	       get_le16(data + 2), get_le16(data + 4));
}

static void print_charge(char *json, const uint8_t *data)
{
	append(json, ",\"charge_percent\":%u", data[4]);
}

static void print_button(char *json, const uint8_t *data)
{
	append(json, ",\"presses\":%u,\"pairing\":%s", data[0],
	       data[1] == BUTTON_PAIRING ? "true" : "false");
}

static void print_controller(char *json, const uint8_t *data)
{
	print_version(json, data);
	print_serial(json, data + 4);
}

static bool asks_for_power_off(const uint8_t *data)
{
	return data[0] == POWER_OFF || data[0] == POWER_IDLE_OFF;
}

static void print_power(char *json, const uint8_t *data)
{
	const char *other = data[0] == POWER_STAY_ON ? "on" : "unknown";

	append(json, ",\"power\":\"%s\"", asks_for_power_off(data) ? "off" : other);
}

static void print_led(char *json, const uint8_t *data)
{
	static const char *const names[] = { "green", "breathing-blue", "blue" };

	append(json, ",\"led\":\"%s\"", data[4] < ARRAY_SIZE(names) ? names[data[4]] : "unknown");
}

/* "2.28" is 2.28.0. Anything but up to three small numbers gives zeros. */
static void fill_version(uint8_t *data, const struct supply_sample *s)
{
	const char *text = s->firmware;
	uint8_t parts[3] = { 0 };

	for (size_t i = 0; i < sizeof(parts); i++) {
		char *end;
		unsigned long part = strtoul(text, &end, 10);

		if (end == text || part > UINT8_MAX || (*end && *end != '.'))
			return;
		parts[i] = part;
		if (!*end) {
			memcpy(data, parts, sizeof(parts));
			return;
		}
		text = end + 1;
	}
}

/* Anything but up to eight hexadecimal digits gives zeros. */
static void fill_serial(uint8_t *data, const struct supply_sample *s)
{
	size_t digits = strspn(s->serial, "0123456789abcdefABCDEF");

	if (digits <= 8 && !s->serial[digits])
		put_le32(data, strtoul(s->serial, NULL, 16));
}

static void fill_voltages(uint8_t *data, const struct supply_sample *s)
{
	uint16_t pack_mv = supply_milli(s->voltage_uv);

	put_le16(data, pack_mv / CELLS);
	put_le16(data + 2, pack_mv / CELLS);
	put_le16(data + 4, pack_mv);
}

static void fill_charge(uint8_t *data, const struct supply_sample *s)
{
	data[4] = s->percent;
}

#define ONCE	      (-1)
#define ID_CONTROLLER ID(0x0f)
#define ID_POWER      ID(0x1f)

static const struct message {
	canid_t id;
	int period_ms; /* in emulation; 0 for never */
	const char *name;
	void (*print)(char *json, const uint8_t *data);
	void (*fill)(uint8_t *data, const struct supply_sample *s);
	/* The bytes that nobody has explained, as a real battery sends them. */
	uint8_t fixed[CAN_MAX_DLEN];
} messages[] = {
	/* clang-format off */
	{ ID(0x00), ONCE, "battery-version", print_version, fill_version,
	  { 0x00, 0x00, 0x00, 0x33, 0x66, 0x34, 0x35, 0x31 } },
	{ ID(0x01), ONCE, "battery-serial", print_serial, fill_serial,
	  { 0x00, 0x00, 0x00, 0x00, 0xf7, 0x8a, 0x01, 0x01 } },
	{ ID(0x02), 250, "battery-ready", NULL, NULL,
	  { 0x00, 0x00, 0xc4, 0x09, 0x00, 0x00, 0x00, 0x00 } },
	{ ID(0x03), ONCE, "battery-info", NULL, NULL,
	  { 0xd2, 0x0f, 0xca, 0x08, 0x0c, 0x00, 0x00, 0x00 } },
	{ ID(0x10), 250, "battery-voltages", print_voltages, fill_voltages, { 0 } },
	{ ID(0x14), 250, "battery-charge", print_charge, fill_charge,
	  { 0xd2, 0x08, 0xc4, 0x09, 0x00, 0x00, 0x05, 0x00 } },
	/* Sent while the supply charges too: that may be braking, no time to go missing. */
	{ ID(0x15), 100, "battery-status", NULL, NULL,
	  { 0x00, 0x00, 0x00, 0x00, 0x00, 0x00, 0x7f, 0x00 } },
	{ ID(0xc0), 0, "battery-button", print_button, NULL, { 0 } },
	{ ID_CONTROLLER, 0, "controller-version", print_controller, NULL, { 0 } },
	{ ID_POWER, 0, "controller-power", print_power, NULL, { 0 } },
	{ ID(0xc1), 0, "controller-led", print_led, NULL, { 0 } },
	{ 0 }
	/* clang-format on */
};

enum sr_can_verdict sr_can_decode(const struct can_frame *frame, char json[SR_CAN_JSON_SIZE])
{
	const struct message *m = messages;

	while (m->name && m->id != frame->can_id)
		m++;
	if (!m->name)
		return SR_CAN_FOREIGN;
	if (frame->can_dlc < CAN_MAX_DLEN)
		return SR_CAN_SHORT;

	json[0] = '\0';
	append(json, "{\"id\":\"%08X\",\"message\":\"%s\"", m->id & CAN_EFF_MASK, m->name);
	if (m->print)
		m->print(json, frame->data);
	append(json, ",\"data\":\"");
	for (size_t i = 0; i < CAN_MAX_DLEN; i++)
		append(json, "%02X", frame->data[i]);
	append(json, "\"}");
	return SR_CAN_DECODED;
}

static bool has_voltage(const struct supply_sample *s)
{
	return s->voltage_uv != SUPPLY_UNKNOWN && supply_milli(s->voltage_uv) <= UINT16_MAX;
}

/* Once playing, a voltage out of range is a sag or hard braking: no time to go missing. */
static bool has_wrong_voltage(const struct supply_sample *s, bool playing)
{
	if (playing)
		return s->design_max_uv <= 0 && s->voltage_uv > IMPOSSIBLE_UV;
	return s->voltage_uv != SUPPLY_UNKNOWN &&
	       (s->voltage_uv < MIN_UV || s->voltage_uv > MAX_UV);
}

enum sr_can_silence sr_can_judge(const struct supply_sample *s, bool playing)
{
	if (!s->present)
		return s->unreadable ? SR_CAN_UNREADABLE : SR_CAN_ABSENT;
	if (has_wrong_voltage(s, playing))
		return SR_CAN_WRONG_VOLTAGE;
	/* A scooter pack that is nearly empty dips into the range. */
	if (s->design_max_uv > MAX_UV)
		return SR_CAN_WRONG_DESIGN;
	if (!has_voltage(s) || s->percent == SUPPLY_UNKNOWN)
		return SR_CAN_UNREADABLE;
	return SR_CAN_SPEAKING;
}

/* Brings @battery->pack up to date, and says whether to speak for it. */
static enum sr_can_silence follow(struct sr_can_battery *battery, struct supply_sample now)
{
	struct supply_sample *pack = &battery->pack;
	enum sr_can_silence verdict;

	/* A pack keeps its design until it leaves, even if that fails to read. */
	if (now.present || now.unreadable)
		now.design_max_uv = supply_either(now.design_max_uv, pack->design_max_uv);
	verdict = battery->powered_off ? SR_CAN_POWERED_OFF : sr_can_judge(&now, battery->patience);

	if (battery->patience > 1 &&
	    (verdict == SR_CAN_UNREADABLE || verdict == SR_CAN_WRONG_VOLTAGE)) {
		battery->patience--;
		if (has_voltage(&now))
			pack->voltage_uv = now.voltage_uv;
		pack->percent = supply_either(now.percent, pack->percent);
		return SR_CAN_SPEAKING;
	}
	battery->patience = verdict == SR_CAN_SPEAKING ? 1 + PATIENCE_TICKS : 0;
	*pack = now;
	return verdict;
}

void sr_can_battery_hear(struct sr_can_battery *battery, const struct can_frame *frame)
{
	if (frame->can_id == ID_POWER && asks_for_power_off(frame->data))
		battery->powered_off = true;
	/* A controller sends its version once, when it starts. */
	if (frame->can_id == ID_CONTROLLER)
		battery->powered_off = false;
}

static bool is_due(const struct sr_can_battery *battery, const struct message *m)
{
	if (m->period_ms == ONCE)
		return !battery->introduced;
	return m->period_ms && battery->tick * SR_CAN_TICK_MS % m->period_ms == 0;
}

size_t sr_can_battery_tick(struct sr_can_battery *battery, const struct supply_sample *sample,
			   struct can_frame frames[SR_CAN_MAX_BURST])
{
	size_t count = 0;

	battery->silence = follow(battery, *sample);
	if (battery->silence != SR_CAN_SPEAKING) {
		battery->introduced = false;
		battery->tick = 0;
		return 0;
	}

	for (const struct message *m = messages; m->name; m++) {
		if (!is_due(battery, m))
			continue;
		frames[count] = (struct can_frame){ .can_id = m->id, .can_dlc = CAN_MAX_DLEN };
		memcpy(frames[count].data, m->fixed, CAN_MAX_DLEN);
		if (m->fill)
			m->fill(frames[count].data, &battery->pack);
		count++;
	}
	battery->introduced = true;
	battery->tick = (battery->tick + 1) % CYCLE_TICKS;
	return count;
}
