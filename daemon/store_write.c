// SPDX-License-Identifier: GPL-2.0
#include "daemon/store.h"

#define ENTRIES_AT_ONCE 25 /* so that no script keeps Redis from the vehicle for long */

/*
 * This script writes and announces only what differs, and replaces a key of the wrong type. It
 * keeps the number of the last entry in Redis, so that one which is sent again is not added again.
 *
 * It takes: for each battery the rule, the fields and the codes ('' leaves the set), then all codes
 * that exist, the number of the first entry, and the entries. Sets of codes are sums of 2 ^ code.
 * It returns the codes that it found in each battery's set after the entries.
 */
static const char script[] =
	"local function call(command, key, ...) "
	"  local reply = redis.pcall(command, key, ...) "
	"  if type(reply) ~= 'table' or not reply.err then return reply end "
	"  if reply.err:find('WRONGTYPE') then redis.call('DEL', key) end "
	"  return redis.call(command, key, ...) "
	"end "
	"local function split(text) "
	"  local words, names = {}, {} "
	"  for name, value in text:gmatch('([^=]*)=([^\\n]*)\\n') do "
	"    local n = #names + 1 "
	"    names[n], words[2 * n - 1], words[2 * n] = name, name, value "
	"  end "
	"  return words, names "
	"end "
	/* A beginning adds nothing to a code that an earlier run left. */
	"local function add_entry(words) "
	"  local set, code = words[2] .. ':fault', tonumber(words[4]) "
	"  if code > 0 and call('SISMEMBER', set, code) == 1 then return end "
	"  call('XADD', 'events:faults', 'MAXLEN', '~', 1000, '*', unpack(words)) "
	"  call(code > 0 and 'SADD' or 'SREM', set, math.abs(code)) "
	"  redis.pcall('PUBLISH', words[2], 'fault') "
	"end "
	"local function write_hash(key, rule, words, names) "
	"  local values, changed, exists = call('HMGET', key, unpack(names)), {}, false "
	"  for i, name in ipairs(names) do "
	"    exists = exists or values[i] "
	"    if values[i] ~= words[2 * i] then changed[#changed + 1] = name end "
	"  end "
	/* Rule 1 writes no hash that exists, and rule 2 none that does not. */
	"  if #changed == 0 or rule == (exists and '1' or '2') then return end "
	"  redis.call('HSET', key, unpack(words)) "
	"  for _, name in ipairs(changed) do redis.call('PUBLISH', key, name) end "
	"end "
	"local function has(codes, code) return codes / 2 ^ code % 2 >= 1 end "
	"local function write_set(key, wanted) "
	"  local set, found, changed = key .. ':fault', 0, false "
	"  for _, member in ipairs(call('SMEMBERS', set)) do "
	"    local code = member:match('^[1-9]%d?$') or 0 "
	"    if has(ARGV[7], code) then found = found + 2 ^ code "
	"    else changed = redis.call('SREM', set, member) end "
	"  end "
	"  for code = 1, wanted and wanted ~= found and 52 or 0 do "
	"    if has(wanted, code) then changed = call('SADD', set, code) == 1 or changed "
	"    elseif has(found, code) then add_entry({'group', key, 'code', -code}) end "
	"  end "
	"  if changed then redis.call('PUBLISH', key, 'fault') end "
	"  return found "
	"end "
	"if ARGV[1] ~= '0' then write_hash('battery:0', ARGV[1], split(ARGV[2])) end "
	"if ARGV[4] ~= '0' then write_hash('battery:1', ARGV[4], split(ARGV[5])) end "
	"local last, count = 'battery:service:entry', #ARGV - 8 "
	"local done = count > 0 and (tonumber(call('GET', last) or '') or 0) - ARGV[8] + 1 or 0 "
	"for i = done >= 1 and done <= count and done + 1 or 1, count do "
	"  add_entry((split(ARGV[8 + i]))) "
	"  redis.call('SET', last, ARGV[8] + i - 1) "
	"end "
	"return {write_set('battery:0', tonumber(ARGV[3])), write_set('battery:1', tonumber(ARGV[6]))}";

void store_set_battery(struct store *store, unsigned int battery, const char *fields,
		       uint64_t faults, enum hash_rule rule)
{
	struct store_battery *own = &store->batteries[battery];

	own->unwritten |= faults != own->faults || rule != own->rule ||
			  (rule != HASH_LEAVE && strcmp(fields, own->fields) != 0);
	snprintf(own->fields, sizeof(own->fields), "%s", fields);
	own->faults = faults;
	own->rule = rule;
}

void store_add_entry(struct store *store, const char *entry)
{
	char *copy = strdup(entry);

	if (!copy)
		return;
	if (store->next - store->oldest == STORE_ENTRIES_MAX) {
		if (store->oldest == store->written_until)
			log_error("%d fault events are waiting for Redis: dropping the oldest",
				  STORE_ENTRIES_MAX);
		free(store->entries[store->oldest++ % STORE_ENTRIES_MAX]);
	}
	store->entries[store->next++ % STORE_ENTRIES_MAX] = copy;
}

static void take_success(struct store *store, redisReply *const *found)
{
	if (store->sent_from > store->written_until)
		log_error("%" PRIu64 " fault events were lost while Redis took none",
			  store->sent_from - store->written_until);
	store->written_until = store->sent_until;
	for (; store->oldest < store->sent_until; store->oldest++)
		free(store->entries[store->oldest % STORE_ENTRIES_MAX]);

	/* An entry that still waits would have the last word on its code. */
	if (!store->found_faults && store->oldest == store->next) {
		store->found_faults = true;
		store->batteries[0].unwritten = true; /* The next write corrects the sets. */
		store->on_found_faults((uint64_t[]){ found[0]->integer, found[1]->integer },
				       store->userdata);
	}
}

/* The next read tells the owner of a change. */
static void set_unwritable(struct store *store, const char *cause)
{
	store->read_due |= store->unwritable != !!cause;
	store->repair_due |= !!cause;
	store_log_trouble(&store->unwritable, cause,
			  "cannot publish with EVAL, and will keep trying",
			  "publishing works again");
}

/* A script may have nothing to write, so a plain command shows whether Redis takes any writes. */
static void on_digests_set(const redisReply *reply, void *userdata)
{
	struct store *store = userdata;
	bool read_only = redis_error_has(reply, "OOM") || redis_error_has(reply, "MISCONF") ||
			 redis_error_has(reply, "READONLY") || redis_error_has(reply, "NOREPLICAS");

	store->read_due |= store->memory.last_read.read_only != read_only;
	store->memory.last_read.read_only = read_only;
	if (read_only)
		set_unwritable(store, reply->str);
	store_log_trouble(
		&store->digests_refused, redis_error_has(reply, "NOPERM") ? reply->str : NULL,
		"cannot keep digests, so a flush will go unnoticed", "digests can be kept again");
}

static void on_written(const redisReply *reply, void *userdata)
{
	struct store *store = userdata;

	if (store->unreachable)
		log_info("connected to Redis");
	store->unreachable = false;
	store->refusal[0] = '\0';
	if (reply->elements != SLOT_COUNT) {
		set_unwritable(store, reply->str ?: "a reply made no sense");
	} else {
		if (!store->memory.last_read.read_only)
			set_unwritable(store, NULL);
		take_success(store, reply->element);
	}
	store->writing = false;
	store_exchange(store);
}

static void on_tracking(const redisReply *reply, void *userdata)
{
	struct store *store = userdata;

	store_log_trouble(&store->untracked, reply->type == REDIS_REPLY_ERROR ? reply->str : NULL,
			  "Redis refuses client tracking, so a changed key will be noticed late",
			  "client tracking works again");
}

void store_send_write(struct store *store)
{
	char rules[SLOT_COUNT][2], faults[SLOT_COUNT][24] = { "", "" }, codes[24], first[24];
	const char *argv[11 + ENTRIES_AT_ONCE] = { "EVAL", script, "0" };
	uint64_t all_codes = 0;
	size_t argc = 3;

	store->writing = true;
	store->sent_from = store->oldest;
	store->sent_until = MIN(store->next, store->oldest + ENTRIES_AT_ONCE);
	for (unsigned int i = 0; i < SLOT_COUNT; i++) {
		struct store_battery *battery = &store->batteries[i];

		snprintf(rules[i], sizeof(rules[i]), "%c",
			 '0' + (battery->unwritten ? battery->rule : HASH_LEAVE));
		if (store->found_faults && store->sent_until == store->next)
			snprintf(faults[i], sizeof(faults[i]), "%" PRIu64, battery->faults);
		argv[argc++] = rules[i];
		argv[argc++] = battery->unwritten ? battery->fields : "";
		argv[argc++] = faults[i];
		battery->unwritten = false;
	}
	for (unsigned int code = 1; code < FAULT_CODE_END; code++)
		all_codes |= fault_descriptions[code] ? FAULT_BIT(code) : 0;
	snprintf(codes, sizeof(codes), "%" PRIu64, all_codes);
	snprintf(first, sizeof(first), "%" PRIu64, store->sent_from);
	argv[argc++] = codes;
	argv[argc++] = first;
	for (uint64_t number = store->sent_from; number < store->sent_until; number++)
		argv[argc++] = store->entries[number % STORE_ENTRIES_MAX];

	REDIS_SEND(store->commands, on_digests_set, store, "SET", STORE_DIGESTS_KEY,
		   store->digests);
	/* NOLOOP does not cover a script's writes, so tracking is off while it runs. */
	REDIS_SEND(store->commands, NULL, NULL, "CLIENT", "TRACKING", "off");
	redis_send(store->commands, on_written, store, argc, argv);
	if (store->listening)
		REDIS_SEND(store->commands, on_tracking, store, "CLIENT", "TRACKING", "on",
			   "REDIRECT", store->subscriber_id, "BCAST", "PREFIX", "battery:0",
			   "PREFIX", "battery:1");
}

void store_stop(struct store *store, bool withdraw_samples)
{
	unsigned int unsent;

	if (withdraw_samples && store->online) {
		for (unsigned int i = 0; i < SLOT_COUNT; i++)
			store_set_battery(store, i, "sample:valid=false\n",
					  store->batteries[i].faults, HASH_IF_EXISTS);
		store_send_write(store);
		redis_finish(store->commands);
	}
	unsent = store->next - MAX(store->oldest, store->writing ? store->sent_until : 0);
	if (unsent)
		log_warning("%u fault events never reached Redis", unsent);
}
