// SPDX-License-Identifier: GPL-2.0
/*
 * A read uses plain commands, because a script would cost each OFF a millisecond. The digests of
 * what was read are kept in Redis, under its run_id. A flush takes them away. A snapshot contains
 * them, so after a restart they tell the values that came from disk from those written since.
 */
#include "daemon/store.h"

#define ALL_INPUTS	 (BIT(INPUT_COUNT) - 1)
#define DIGESTS_DELAY_MS 10 /* The driver has the processor first, for what the read decides. */

/* Without INFO, no restart is noticed. Redis 6 does not count the keys that it has loaded. */
static void on_info(const redisReply *reply, void *userdata)
{
	struct store *store = userdata;
	const char *text = reply->str ?: "", *run_id = strstr(text, "\nrun_id:");

	if (run_id && (!store->run_id[0] || !strstr(run_id, store->run_id))) {
		store->restarted |= store->run_id[0];
		sscanf(run_id, " run_id:%40s", store->run_id);
	}
	store->loaded_keys = strstr(text, "keys_loaded:") && !strstr(text, "keys_loaded:0");
	store->untouched =
		strstr(text, "rdb_changes_since_last_save:0") && !strstr(text, "keys_loaded:0");
}

/* The digests of this server's own run tell a new daemon what the last one knew. */
static void take_digests(struct store *store, const char *text, bool same_run)
{
	struct input_memory *memory = &store->memory;
	const struct inputs *last = &memory->inputs;
	/* If nobody has written since the restart, even digests that lag behind do not matter. */
	char *next = store->untouched && !same_run ? NULL : strchr(text, ' ');
	unsigned int from_disk = next ? strtoul(next, &next, 16) & ALL_INPUTS : 0;
	/* A daemon that has read nothing yet needs another run's digests as proof. */
	bool restarted = store->restarted && (store->digests[0] || *text);

	store->restarted = false;
	if (same_run ? store->digests[0] : !restarted)
		return;
	if (!same_run)
		from_disk = next || store->untouched || store->loaded_keys ? ALL_INPUTS : 0;
	memory->from_disk = from_disk;
	for (enum input i = 0; i < INPUT_COUNT && from_disk; i++)
		memory->digests[i] = next ? strtoul(next, &next, 16) : 0;

	/* A value that nobody read before the snapshot looks new, but must not cut or start a pack. */
	if (!strcmp(last->vehicle_state, VEHICLE_TEXT_RIDING))
		memory->digests[INPUT_STATE] = 0;
	if (lock_is_open(last->seatbox_lock))
		memory->digests[INPUT_SEATBOX_LOCK] = memory->digests[INPUT_KEEP_ACTIVE] = 0;
	/* What the old server announced says nothing of this one. */
	store_take_inputs(store, NULL);
}

/* A missing field gets 1. A measurement would cost a write each time, so it gets 0, for none. */
static void keep_digests(struct store *store)
{
	char buffer[sizeof(store->digests)];
	struct text text = text_start(buffer, sizeof(buffer));

	text_add(&text, "%s %x", store->run_id, store->memory.from_disk);
	for (enum input i = 0; i < INPUT_MOTOR; i++)
		text_add(&text, " %x", i == INPUT_AUX_VOLTAGE ? 0 : store->memory.digests[i] ?: 1);
	if (!strcmp(buffer, store->digests))
		return;
	if (store->memory.from_disk && !strstr(store->digests, store->run_id))
		log_warning("Redis has restarted from disk, so its inputs count as missing");
	memcpy(store->digests, buffer, sizeof(buffer));
	store->repair_due = true;
	store->next_repair_ms = clock_now_ms() + DIGESTS_DELAY_MS;
}

static void on_length(const redisReply *reply, void *userdata)
{
	struct store *store = userdata;
	unsigned int input = BIT(ffs((int)store->measuring) - 1);

	store->measuring &= ~input;
	if (reply->integer <= INPUT_VALUE_MAX) {
		store->too_long &= ~input;
		store->read_due = true;
	}
}

static enum input end_of_hash(enum input input)
{
	while (++input < INPUT_COUNT &&
	       !strcmp(input_fields[input].hash, input_fields[input - 1].hash))
		;
	return input;
}

/* A key of another type says nothing new, and the other hashes must not hold up the seatbox. */
static void on_hash(const redisReply *reply, void *userdata)
{
	struct store *store = userdata;
	enum input first = store->next_input;
	bool whole = reply->elements == end_of_hash(first) - first;

	store->next_input = end_of_hash(first);
	if (first == INPUT_STATE)
		store->vehicle_refused = !whole && !redis_error_has(reply, "WRONGTYPE");
	for (enum input i = first; i < store->next_input; i++) {
		struct input_value value = { .error = reply->str ?: "a reply made no sense" };
		const redisReply *own = whole ? reply->element[i - first] : NULL;

		if (own)
			value = (struct input_value){ own->str, own->len, NULL };
		if (own && (store->too_long & BIT(i)))
			value = (struct input_value){ .len = SIZE_MAX };
		/* An opening that equals the snapshot's lock would otherwise stay unheard. */
		if (i == INPUT_SEATBOX_LOCK && store->polling && lock_is_open(value.bytes ?: ""))
			store->memory.announced |= BIT(i);
		inputs_take_value(&store->memory, i, value);
	}
}

/* Two announcements with no change to show mean a change and its reversal, so one is put between. */
static void hand_on(struct store *store, bool emptied)
{
	struct inputs between = store->memory.inputs;
	bool same = !strcmp(between.drive_start_status, store->memory.last_read.drive_start_status);
	bool reversed = same && store->drive_starts_read >= 2;

	if (!same || reversed)
		store->drive_starts_read = 0;
	inputs_finish_read(&store->memory, emptied, clock_now_ms());
	between = store->memory.inputs;
	between.has_motor = false;
	memcpy(between.drive_start_status, "?", sizeof("?"));
	if (reversed)
		store_take_inputs(store, &between);
	store_take_inputs(store, &store->memory.inputs);
	keep_digests(store);
}

/* This is the last reply of a read. */
static void on_digests(const redisReply *reply, void *userdata)
{
	struct store *store = userdata;
	const char *text = reply->type == REDIS_REPLY_STRING ? reply->str : "";
	bool same_run = *text && !strncmp(text, store->run_id, strlen(store->run_id));
	bool emptied = !same_run && !store->digests_refused && !redis_error_has(reply, "NOPERM");

	store->repair_due |= emptied || store->vehicle_refused;
	if (!store->introduced)
		take_digests(store, text, same_run);
	else if (store->vehicle_refused)
		store_take_inputs(store, NULL);
	else
		hand_on(store, emptied);
	store->introduced = true;
	store->reading = false;
	store_exchange(store);
}

/*
 * A long reply ends the connection. So the first read on each one only takes the lengths of the
 * values, and those that are too long are not fetched until they have shrunk. For a quick OFF, a
 * read can begin @from_vehicle, and leave out the hashes before that.
 */
void store_send_read(struct store *store, bool from_vehicle)
{
	bool with_motor = store->reads_motor || store->memory.from_disk >> INPUT_MOTOR;
	enum input end = with_motor ? INPUT_COUNT : INPUT_MOTOR;

	store->memory.last_read.has_motor = store->reads_motor;
	store->memory.announced |= store->announced;
	store->drive_starts_read += store->drive_starts;
	store->announced = store->drive_starts = 0;
	store->next_input = from_vehicle ? INPUT_STATE : 0;
	if (!from_vehicle)
		store->read_at = clock_now_ms();
	store->read_due = !store->introduced;
	store->reading = true;

	if (!store->introduced) {
		store->too_long = ALL_INPUTS;
		REDIS_SEND(store->commands, on_info, store, "INFO", "server");
		REDIS_SEND(store->commands, on_info, store, "INFO", "persistence");
	}
	for (enum input i = store->next_input; store->introduced && i < end;) {
		const char *argv[2 + INPUT_COUNT] = { "HMGET", input_fields[i].hash };
		size_t argc = 2;

		for (enum input last = end_of_hash(i); i < last; i++)
			argv[argc++] = store->too_long & BIT(i) ? "" : input_fields[i].name;
		redis_send(store->commands, on_hash, store, argc, argv);
	}
	store->measuring = store->too_long;
	for (enum input i = 0; i < INPUT_COUNT; i++)
		if (store->measuring & BIT(i))
			REDIS_SEND(store->commands, on_length, store, "HSTRLEN",
				   input_fields[i].hash, input_fields[i].name);
	REDIS_SEND(store->commands, on_digests, store, "GETRANGE", STORE_DIGESTS_KEY, "0", "200");
}
