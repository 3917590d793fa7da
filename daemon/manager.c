// SPDX-License-Identifier: GPL-2.0
#include "daemon/manager.h"

#include <systemd/sd-daemon.h>

#include "daemon/sleep_locks.h"

/* After this, an empty hash is filled in as absent even if the driver has said nothing. */
#define START_GRACE_MS 3000

struct manager {
	const struct options *options;
	struct policy policy;
	struct driver *driver;
	struct store store;
	struct sleep_locks sleep_locks;
	sd_event_source *timer;
	bool started;
	char status[256];
	int last_errors[SLOT_COUNT]; /* of an order; each is logged only when it changes */
};

/* Returns NO_SLOT if no battery is mapped to the slot. */
static int battery_of(const struct manager *m, unsigned int slot)
{
	for (int battery = 0; battery < SLOT_COUNT; battery++)
		if (m->options->device[battery] == slot)
			return battery;
	return NO_SLOT;
}

/* With these, the pack or the driver has just gone, and the event is on its way. */
static bool is_routine(int err)
{
	return err == -ESTALE || err == -ENODEV || err == -ENOENT;
}

static void send_order(struct manager *m, const struct order *order, uint64_t now)
{
	int battery = (int)order->battery, last = m->last_errors[battery];
	struct slot_state result;
	int err = driver_send(m->driver, order->command, m->options->device[battery],
			      order->command == UNU_BATTERY_CMD_REQUEST ? &order->request : NULL,
			      order->note, &result);

	policy_order_done(&m->policy, order, err, &result, now);
	if (err && err != last)
		log_slot(battery, is_routine(err) ? LEVEL_DEBUG : LEVEL_ERROR,
			 "the driver refused: %s", driver_error(m->driver));
	else if (!err && last && !is_routine(last))
		log_slot(battery, LEVEL_INFO, "the driver takes orders again");
	m->last_errors[battery] = err;
}

static void publish(struct manager *m, unsigned int battery, struct clock *clock)
{
	const struct store_battery *stored = &m->store.batteries[battery];
	struct shown *shown = &m->policy.shown[battery];
	char lines[STORE_FIELDS_SIZE];
	struct text text = text_start(lines, sizeof(lines));
	enum hash_rule rule = HASH_ALWAYS;

	while (policy_next_fault_event(&m->policy, battery, &text)) {
		store_add_entry(&m->store, lines);
		text = text_start(lines, sizeof(lines));
	}

	if (is_disabled(&m->policy.evidence, battery))
		rule = HASH_IF_EXISTS;
	else if (!shown->known)
		rule = elapsed(clock, m->policy.started_at, START_GRACE_MS) ? HASH_IF_EMPTY :
									      HASH_LEAVE;

	/* Most decisions change nothing, and making the text would be most of their cost. */
	if (!shown->changed && rule == stored->rule && shown->faults.announced == stored->faults)
		return;
	shown->changed = false;
	shown_fields(shown, &text);
	store_set_battery(&m->store, battery, lines, shown->faults.announced, rule);
}

static void update_status(struct manager *m)
{
	char line[sizeof(m->status)];
	struct text text = text_start(line, sizeof(line));

	status_text(&m->policy, driver_presence(m->driver), &m->store, &text);
	if (strcmp(line, m->status) != 0)
		sd_notifyf(0, "STATUS=%s", line);
	memcpy(m->status, line, text.len + 1);
}

/* This runs after everything that happens. The driver comes first, so that no OFF waits. */
static void act(struct manager *m)
{
	struct clock clock = { clock_now_ms(), NEVER };
	struct order order;

	if (!m->started)
		return;

	while (policy_next_order(&m->policy, clock.now, &order))
		send_order(m, &order, clock.now);
	sleep_locks_update(&m->sleep_locks, m->policy.evidence.views, &clock);

	for (unsigned int battery = 0; battery < SLOT_COUNT; battery++)
		publish(m, battery, &clock);
	m->store.reads_motor = m->policy.watches_motor;
	m->store.read_within_ms = m->policy.trusts_inputs_ms;
	m->store.read_due |= m->policy.wants_inputs;
	m->policy.wants_inputs = false;
	store_exchange(&m->store);
	update_status(m);
	timer_at(m->timer, MIN(m->policy.deadline, clock.alarm));
}

static int on_timer(sd_event_source *source, uint64_t usec, void *userdata)
{
	act(userdata);
	return 0;
}

static void on_inputs(const struct inputs *inputs, void *userdata)
{
	struct manager *m = userdata;

	policy_set_inputs(&m->policy, inputs, clock_now_ms());
	act(m);
}

static void on_found_faults(const uint64_t codes[SLOT_COUNT], void *userdata)
{
	struct manager *m = userdata;

	for (unsigned int battery = 0; battery < SLOT_COUNT; battery++)
		faults_adopt(&m->policy.shown[battery].faults, codes[battery]);
	act(m);
}

static void on_state(unsigned int slot, const struct slot_state *state, void *userdata)
{
	struct manager *m = userdata;
	int battery = battery_of(m, slot);

	if (battery == NO_SLOT)
		return;
	/* A request that stands at the start is an earlier daemon's, so this is no boot. */
	m->store.restarted |= !m->started && state && (state->has_request || state->dropped);
	policy_set_slot(&m->policy, battery, state, clock_now_ms());
	act(m);
}

static void on_presence(void *userdata)
{
	struct manager *m = userdata;
	enum driver_presence presence = driver_presence(m->driver);

	if (presence == DRIVER_ABSENT)
		log_warning("the unu_battery driver is not loaded; waiting for it");
	else if (presence == DRIVER_TOO_OLD)
		log_error(DRIVER_TOO_OLD_CAUSE ", so no pack is switched on. " DRIVER_TOO_OLD_CURE);
	else if (m->started)
		log_info("the driver is loaded");
	act(m);
}

static void on_packet(const struct slot_packet *packet, void *userdata)
{
	int battery = battery_of(userdata, packet->slot);
	char line[sizeof("NCI > ") + 3 * sizeof(packet->data)];
	struct text text = text_start(line, sizeof(line));

	text_add(&text, "NCI %c", packet->from_host ? '>' : '<');
	for (unsigned int i = 0; i < packet->len; i++)
		text_add(&text, " %02x", packet->data[i]);
	if (battery != NO_SLOT)
		log_slot(battery, LEVEL_PACKET, "%s", line);
}

int manager_run(const struct options *options, const char *password)
{
	static const struct driver_handlers handlers = { on_state, on_presence, on_packet };
	const struct redis_server server = { options->redis_server, options->redis_port, password };
	sd_event *event CLEANUP(sd_event_unrefp) = NULL;
	static struct manager m;
	int err = loop_new(&event);

	m.options = options;
	m.store = (struct store){ server, on_inputs, on_found_faults, .userdata = &m };
	m.sleep_locks = SLEEP_LOCKS(event, "/tmp/suspend_inhibitor");
	policy_init(&m.policy, &options->config, clock_now_ms());
	if (err >= 0)
		err = sd_event_set_watchdog(event, true);
	if (err >= 0)
		err = timer_new(event, &m.timer, on_timer, &m);
	if (err >= 0)
		err = store_start(&m.store, event, &options->config.settings);
	if (err >= 0)
		err = driver_new(&handlers, &m, &m.driver);
	if (err < 0)
		return err;
	/* After a sleep or a stall, the news comes before what has fallen due. */
	sd_event_source_set_priority(m.timer, SD_EVENT_PRIORITY_NORMAL + 1);

	err = driver_follow(m.driver, event,
			    DRIVER_FOLLOW_STATES | (options->debug ? DRIVER_FOLLOW_TRACE : 0));
	if (err < 0) {
		log_error("cannot follow the driver: %s", driver_error(m.driver));
		return err;
	}

	/* The first decision must see both slots. Being ready waits for neither Redis nor them. */
	m.started = true;
	act(&m);
	sd_notify(0, "READY=1");
	err = sd_event_loop(event);
	sd_notify(0, "STOPPING=1");

	/* In a ride the pack runs on, and the dashboard and the motor go on trusting its fields. */
	store_stop(&m.store, !m.policy.facts.may_be_riding);
	sleep_locks_release(&m.sleep_locks);
	return err;
}
