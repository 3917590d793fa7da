// SPDX-License-Identifier: GPL-2.0
/*
 * The chip's parameters and RF entries, which outlive a power cycle.
 *
 * The factory settings are inferred. Only the pause between polls and the tag detector have any
 * effect.
 */

#include "sim.h"

#define PARAM_PAUSE    0x00
#define PARAM_EXTENDED 0xa0 /* the first byte of a two-byte id */
#define PARAM_CLOCK    0xa003
#define PARAM_RF_ENTRY 0xa00d
#define PARAM_SUPPLY   0xa00e
#define PARAM_DETECTOR 0xa040
#define MAX_PAUSE_MS   2570

/* A setting's key is a parameter's id, or this for an RF entry. */
#define RF_KEY(id, offset) (BIT(16) | (id) << 8 | (offset))

static const struct sim_setting factory[] = {
	{ PARAM_PAUSE, 2, { 0xe8, 0x03 } },
	{ PARAM_CLOCK, 1, { 0x11 } },
	{ PARAM_SUPPLY, 3, { 0x06, 0x64, 0x0a } },
	{ PARAM_DETECTOR, 1, { 0x00 } },
};

/* One parameter in a command's list. */
struct param {
	u16 id;
	u8 len;
	const u8 *value;
};

static struct sim_setting *find(struct sim *sim, u32 key)
{
	unsigned int i;

	for (i = 0; i < sim->eeprom.count; i++)
		if (sim->eeprom.settings[i].key == key)
			return &sim->eeprom.settings[i];
	return NULL;
}

static bool store(struct sim *sim, u32 key, const u8 *value, u8 len)
{
	struct sim_eeprom *eeprom = &sim->eeprom;
	struct sim_setting *setting = find(sim, key);

	if (len > sizeof(setting->value))
		return false;
	if (!setting) {
		if (eeprom->count == ARRAY_SIZE(eeprom->settings))
			return false;
		setting = &eeprom->settings[eeprom->count++];
	}
	setting->key = key;
	setting->len = len;
	memcpy(setting->value, value, len);
	return true;
}

/* Returns the settings with keys from @first to @last to their factory state. */
static void restore(struct sim *sim, u32 first, u32 last)
{
	struct sim_eeprom *eeprom = &sim->eeprom;
	unsigned int i, kept = 0;

	for (i = 0; i < eeprom->count; i++)
		if (eeprom->settings[i].key < first || eeprom->settings[i].key > last)
			eeprom->settings[kept++] = eeprom->settings[i];
	eeprom->count = kept;
	for (i = 0; i < ARRAY_SIZE(factory); i++)
		if (!find(sim, factory[i].key))
			store(sim, factory[i].key, factory[i].value, factory[i].len);
}

void sim_eeprom_factory_reset(struct sim *sim)
{
	restore(sim, 0, U32_MAX);
}

void sim_eeprom_lose_rf_entries(struct sim *sim)
{
	restore(sim, RF_KEY(0, 0), U32_MAX);
}

/* A reset drops NCI's own parameters, not the vendor's. */
void sim_eeprom_drop_config(struct sim *sim)
{
	restore(sim, 0, U8_MAX);
	sim->stats[STAT_EEPROM_WRITES]++;
}

static unsigned int le16_at(const u8 *bytes)
{
	return bytes[0] | bytes[1] << 8;
}

unsigned int sim_eeprom_pause_ms(struct sim *sim)
{
	return le16_at(find(sim, PARAM_PAUSE)->value);
}

bool sim_eeprom_detector_on(struct sim *sim)
{
	return find(sim, PARAM_DETECTOR)->value[0] & 1;
}

/* Takes the parameter at *@at, which has a value only in a write. False if it is cut short. */
static bool next_param(const struct sim_message *cmd, unsigned int *at, struct param *param)
{
	if (*at >= cmd->len)
		return false;
	param->id = cmd->data[(*at)++];
	if (param->id == PARAM_EXTENDED) {
		if (*at >= cmd->len)
			return false;
		param->id = param->id << 8 | cmd->data[(*at)++];
	}
	if (cmd->id != CMD_SET_CONFIG)
		return true;
	if (*at >= cmd->len)
		return false;
	param->len = cmd->data[(*at)++];
	param->value = cmd->data + *at;
	*at += param->len;
	return *at <= cmd->len;
}

static bool well_formed(const struct sim_message *cmd)
{
	unsigned int i, at = 1;
	struct param param;

	if (!cmd->len)
		return false;
	for (i = 0; i < cmd->data[0]; i++)
		if (!next_param(cmd, &at, &param))
			return false;
	return at == cmd->len;
}

bool sim_eeprom_writes_rf_entry(const struct sim_message *cmd)
{
	unsigned int at = 1;
	struct param param;

	while (cmd->id == CMD_SET_CONFIG && next_param(cmd, &at, &param))
		if (param.id == PARAM_RF_ENTRY)
			return true;
	return false;
}

static unsigned int put_id(u8 *out, u16 id)
{
	unsigned int len = 0;

	if (id > U8_MAX)
		out[len++] = id >> 8;
	out[len++] = id & 0xff;
	return len;
}

static bool write_param(struct sim *sim, const struct param *param)
{
	const u8 *value = param->value;
	unsigned int i;

	if (param->id == PARAM_RF_ENTRY) {
		sim->eeprom.rf_entries_unapplied = true;
		return param->len > 2 &&
		       store(sim, RF_KEY(value[0], value[1]), value + 2, param->len - 2);
	}
	for (i = 0; i < ARRAY_SIZE(factory); i++)
		if (factory[i].key == param->id && factory[i].len != param->len)
			return false;
	if (param->id == PARAM_PAUSE && le16_at(value) > MAX_PAUSE_MS)
		return false;
	return store(sim, param->id, value, param->len);
}

/* The response lists the parameters that were refused; the others are written. */
void sim_eeprom_set(struct sim *sim, const struct sim_message *cmd)
{
	u8 reply[PKT_MAX_PAYLOAD] = { ST_OK, 0 };
	unsigned int at = 1, len = 2;
	struct param param;

	if (!well_formed(cmd)) {
		sim_respond(sim, ST_SYNTAX);
		return;
	}
	if (cmd->data[0] > 1 && sim_eeprom_writes_rf_entry(cmd))
		sim->stats[STAT_MIXED_RF_WRITES]++;
	while (next_param(cmd, &at, &param)) {
		if (write_param(sim, &param)) {
			sim->stats[STAT_EEPROM_WRITES]++;
			continue;
		}
		reply[0] = ST_INVALID_PARAM;
		reply[1]++;
		len += put_id(reply + len, param.id);
	}
	sim_send(sim, PKT_REPLY_TO(cmd->id), reply, len);
}

/* If any parameter is unknown, the response lists just those, without values. */
void sim_eeprom_get(struct sim *sim, const struct sim_message *cmd)
{
	u8 reply[PKT_MAX_PAYLOAD] = { ST_OK, 0 };
	unsigned int at, len = 2;
	struct param param;

	if (!well_formed(cmd)) {
		sim_respond(sim, ST_SYNTAX);
		return;
	}
	for (at = 1; next_param(cmd, &at, &param);)
		if (!find(sim, param.id))
			reply[0] = ST_INVALID_PARAM;
	for (at = 1; next_param(cmd, &at, &param);) {
		const struct sim_setting *setting = find(sim, param.id);
		u8 size = setting ? setting->len : 0;

		if (setting && reply[0] != ST_OK)
			continue;
		if (len + sizeof(param.id) + 1 + size > sizeof(reply)) {
			sim_respond(sim, ST_REJECTED);
			return;
		}
		reply[1]++;
		len += put_id(reply + len, param.id);
		reply[len++] = size;
		if (setting)
			memcpy(reply + len, setting->value, size);
		len += size;
	}
	sim_send(sim, PKT_REPLY_TO(cmd->id), reply, len);
}

/* Most entries set a whole register; these are the narrower ones that are known. */
static u8 rf_entry_width(u8 id, u8 offset)
{
	if (offset == 0x3f)
		return 1;
	return offset == 0x44 && id != 0x06 ? 2 : 4;
}

/* An entry that was never written reads as zeros. */
void sim_eeprom_get_rf_entry(struct sim *sim, const struct sim_message *cmd)
{
	const struct sim_setting *entry = find(sim, RF_KEY(cmd->data[0], cmd->data[1]));
	u8 reply[2 + sizeof(entry->value)] = { ST_OK };

	reply[1] = entry ? entry->len : rf_entry_width(cmd->data[0], cmd->data[1]);
	if (entry)
		memcpy(reply + 2, entry->value, entry->len);
	sim_send(sim, PKT_REPLY_TO(cmd->id), reply, 2 + reply[1]);
}

void sim_eeprom_show(struct sim *sim, struct seq_file *out)
{
	unsigned int i;

	for (i = 0; i < sim->eeprom.count; i++) {
		const struct sim_setting *setting = &sim->eeprom.settings[i];

		seq_printf(out, "%s %04x %*phN\n", setting->key >= RF_KEY(0, 0) ? "rf" : "param",
			   setting->key & U16_MAX, setting->len, setting->value);
	}
}
