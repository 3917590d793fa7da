// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <string.h>
#include <systemd/sd-daemon.h>

#include "core/core.h"
#include "driver/client.h"
#include "driver/text.h"
#include "service/manager.h"
#include "service/sleep_locks.h"
#include "service/status.h"
#include "store/store.h"
#include "util/log.h"
#include "util/timer.h"

/* After this, an empty hash is filled in as absent even if the driver has said nothing. */
#define START_GRACE_MS 3000

struct battery {
	struct slot_request request;
	bool pending;	/* the pack has yet to follow the request */
	int last_error; /* of an order; logged only when it changes */
	struct report published;
	enum hash_rule rule;
};

struct manager {
	const struct options *options;
	struct core core;
	struct driver *driver;
	struct store store;
	struct sleep_locks sleep_locks;
	sd_event_source *timer;

	struct battery batteries[SLOT_COUNT];
	uint64_t grace_end_ms;
	bool started;
	enum driver_presence driver_presence;
	bool driver_missed; /* and that has been logged */
	bool request_changed;
	char status[STATUS_SIZE];
};

static bool is_disabled(const struct manager *m, unsigned int battery)
{
	return battery == 1 && m->options->config.disable_battery1;
}

/* NO_SLOT if no battery is mapped to the slot. */
static int battery_of(const struct manager *m, unsigned int slot)
{
	for (int battery = 0; battery < SLOT_COUNT; battery++)
		if (m->options->device[battery] == slot)
			return battery;
	return NO_SLOT;
}

/* Keeps what the sleep locks depend on. A NULL @state is a slot that has gone. */
static void track_request(struct manager *m, struct battery *battery,
			  const struct slot_state *state)
{
	bool was_pending = battery->pending;

	battery->pending = state && (state->flags & UNU_BATTERY_F_PENDING);
	if (!battery->pending)
		return;
	m->request_changed |= !was_pending || battery->request.power != state->request.power ||
			      battery->request.seatbox_open != state->request.seatbox_open;
	battery->request = state->request;
}

static int send_order(struct manager *m, const struct order *order, struct slot_state *result)
{
	return driver_send(m->driver, order->command, m->options->device[order->battery],
			   order->command == UNU_BATTERY_CMD_REQUEST ? &order->request : NULL,
			   order->note, result);
}

/* With these, the pack or the driver has just gone, and the event is on its way. */
static bool is_routine(int err)
{
	return err == -ESTALE || err == -ENODEV || err == -ENOENT;
}

static void log_outcome(struct manager *m, int battery, int err)
{
	int last = m->batteries[battery].last_error;

	if (err && err != last)
		log_slot(battery, is_routine(err) ? LEVEL_DEBUG : LEVEL_ERROR,
			 "the driver refused: %s", driver_error(m->driver));
	else if (!err && last && !is_routine(last))
		log_slot(battery, LEVEL_INFO, "the driver takes orders again");
	m->batteries[battery].last_error = err;
}

static void send_orders(struct manager *m, uint64_t now)
{
	struct slot_state result;
	struct order order;

	while (core_next_order(&m->core, now, &order)) {
		struct battery *battery = &m->batteries[order.battery];
		int err = send_order(m, &order, &result);

		core_order_done(&m->core, &order, err, &result, now);
		if (!err)
			track_request(m, battery, &result);
		log_outcome(m, (int)order.battery, err);
	}
}

static void update_sleep_locks(struct manager *m)
{
	if (!m->batteries[0].pending && !m->batteries[1].pending)
		sleep_locks_release(&m->sleep_locks);
	else if (m->request_changed)
		sleep_locks_hold(&m->sleep_locks);
	m->request_changed = false;
}

static void log_fault(int battery, int code)
{
	if (code < 0)
		log_slot(battery, LEVEL_INFO, "fault %d cleared", -code);
	else
		log_slot(battery, FAULTS_CRITICAL & FAULT_BIT(code) ? LEVEL_ERROR : LEVEL_WARNING,
			 "fault %d: %s", code, fault_description(code));
}

static void publish(struct manager *m, unsigned int battery, uint64_t now)
{
	struct battery *own = &m->batteries[battery];
	char lines[STORE_FIELDS_SIZE];
	struct text text = text_start(lines, sizeof(lines));
	const struct report *report;
	enum hash_rule rule;
	int code;

	while ((code = core_next_fault_entry(&m->core, battery, &text))) {
		log_fault((int)battery, code);
		store_add_entry(&m->store, lines);
		text = text_start(lines, sizeof(lines));
	}

	report = core_report(&m->core, battery);
	if (is_disabled(m, battery))
		rule = HASH_IF_EXISTS;
	else if (report->known)
		rule = HASH_ALWAYS;
	else
		rule = now < m->grace_end_ms ? HASH_LEAVE : HASH_IF_EMPTY;
	/* Most rounds change nothing, and the text would be most of their cost. */
	if (rule == own->rule && !memcmp(report, &own->published, sizeof(*report)))
		return;
	memcpy(&own->published, report, sizeof(*report));
	own->rule = rule;
	report_fields(report, &text);
	store_set_battery(&m->store, battery, lines, report->faults, rule);
}

static void update_status(struct manager *m)
{
	struct status status = { .driver = m->driver_presence,
				 .redis_online = m->store.online,
				 .redis_refuses_writes = m->store.unwritable };
	char text[STATUS_SIZE];

	for (unsigned int battery = 0; battery < SLOT_COUNT; battery++)
		if (!is_disabled(m, battery))
			status.reports[battery] = core_report(&m->core, battery);
	status_text(&status, text);
	if (!strcmp(text, m->status))
		return;
	snprintf(m->status, sizeof(m->status), "%s", text);
	sd_notifyf(0, "STATUS=%s", text);
}

/* Runs after everything that happens. The driver comes first: an OFF waits for nothing else. */
static void act(struct manager *m)
{
	uint64_t now = clock_now_ms();
	struct note note;

	if (!m->started)
		return;

	send_orders(m, now);
	m->store.reads_motor = core_watches_motor(&m->core);
	m->store.read_due |= core_wants_inputs(&m->core);
	update_sleep_locks(m);
	while (core_next_note(&m->core, &note))
		log_slot(note.battery, note.level, "%s", note.text);
	for (unsigned int battery = 0; battery < SLOT_COUNT; battery++)
		publish(m, battery, now);
	store_flush(&m->store, core_trusts_inputs_ms(&m->core));
	update_status(m);
	timer_at(m->timer,
		 MIN(core_deadline(&m->core), now < m->grace_end_ms ? m->grace_end_ms : NEVER));
}

static int on_timer(sd_event_source *source, uint64_t usec, void *userdata)
{
	act(userdata);
	return 0;
}

static void on_inputs(const struct inputs *inputs, void *userdata)
{
	struct manager *m = userdata;

	if (inputs)
		core_set_inputs(&m->core, inputs, clock_now_ms());
	else
		core_lose_redis(&m->core);
	act(m);
}

static void on_found_faults(const uint64_t codes[SLOT_COUNT], void *userdata)
{
	struct manager *m = userdata;

	for (unsigned int battery = 0; battery < SLOT_COUNT; battery++)
		core_adopt_faults(&m->core, battery, codes[battery]);
	act(m);
}

static void set_slot(struct manager *m, unsigned int slot, const struct slot_state *state)
{
	int battery = battery_of(m, slot);

	if (battery == NO_SLOT)
		return;
	core_set_slot(&m->core, battery, state, clock_now_ms());
	track_request(m, &m->batteries[battery], state);
	act(m);
}

static void on_state(const struct slot_state *state, void *userdata)
{
	set_slot(userdata, state->slot, state);
}

static void on_gone(unsigned int slot, void *userdata)
{
	set_slot(userdata, slot, NULL);
}

static void on_presence(enum driver_presence presence, void *userdata)
{
	struct manager *m = userdata;

	if (presence == DRIVER_ABSENT)
		log_warning("the unu_battery driver is not loaded; waiting for it");
	else if (presence == DRIVER_TOO_OLD)
		log_error(DRIVER_TOO_OLD_CAUSE ", so no pack is switched on. " DRIVER_TOO_OLD_CURE);
	else if (m->driver_missed)
		log_info("the driver is loaded");
	m->driver_presence = presence;
	m->driver_missed = presence != DRIVER_LOADED;
	act(m);
}

static void on_packet(const struct slot_packet *packet, void *userdata)
{
	struct manager *m = userdata;
	int battery = battery_of(m, packet->slot);
	char line[sizeof("NCI > ") + 3 * sizeof(packet->data)];
	struct text text = text_start(line, sizeof(line));

	if (battery == NO_SLOT)
		return;
	text_add(&text, "NCI %c ", packet->from_host ? '>' : '<');
	text_add_hex(&text, packet->data, packet->len, 1, " ");
	log_write(battery, LEVEL_DEBUG, line);
}

static void on_driver_warning(const char *text, void *userdata)
{
	log_warning("%s", text);
}

static const struct driver_handlers driver_handlers = {
	.state = on_state,
	.gone = on_gone,
	.presence = on_presence,
	.packet = on_packet,
	.warning = on_driver_warning,
};

static const struct store_handlers store_handlers = {
	.inputs = on_inputs,
	.found_faults = on_found_faults,
};

static int start(struct manager *m, sd_event *event, const char *password)
{
	const struct options *options = m->options;
	const struct redis_server server = { options->redis_server, options->redis_port, password };
	int err;

	m->grace_end_ms = clock_now_ms() + START_GRACE_MS;
	core_init(&m->core, &options->config, clock_now_ms());

	err = timer_new(event, &m->timer, on_timer, m);
	if (err < 0)
		return err;
	/* After a sleep or a stall, the news comes before what has fallen due. */
	sd_event_source_set_priority(m->timer, SD_EVENT_PRIORITY_NORMAL + 1);
	err = sleep_locks_init(&m->sleep_locks, event, SUSPEND_INHIBITOR_PATH);
	if (err < 0)
		return err;
	err = store_init(&m->store, event, &server, &options->config.settings, &store_handlers, m);
	if (err < 0)
		return err;
	err = driver_new(&driver_handlers, m, &m->driver);
	if (err < 0)
		return err;
	err = driver_follow(m->driver, event,
			    DRIVER_FOLLOW_STATES | (options->debug ? DRIVER_FOLLOW_TRACE : 0));
	if (err < 0) {
		log_error("cannot follow the driver: %s", driver_error(m->driver));
		return err;
	}

	/* Only now, so that the first decision sees both slots. */
	m->started = true;
	act(m);
	return 0;
}

int manager_new(sd_event *event, const struct options *options, const char *password,
		struct manager **ret)
{
	struct manager *m = calloc(1, sizeof(*m));
	int err;

	if (!m)
		return -ENOMEM;
	m->options = options;
	err = start(m, event, password);
	if (err < 0) {
		manager_free(m);
		return err;
	}
	*ret = m;
	return 0;
}

void manager_free(struct manager *m)
{
	if (!m)
		return;
	driver_free(m->driver);
	/* In a ride the pack runs on, and the dashboard and the motor go on trusting its fields. */
	if (!m->core.policy.facts.may_be_riding)
		store_withdraw_samples(&m->store);
	store_done(&m->store);
	sleep_locks_done(&m->sleep_locks);
	sd_event_source_disable_unref(m->timer);
	free(m);
}
