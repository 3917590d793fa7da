// SPDX-License-Identifier: GPL-2.0
#include "service.h"

#include <assert.h>
#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "judge.h"
#include "radio.h"

#define REDIS_ROUND_MS 2
/* Until the next unasked read, and the time that it gets. */
#define REDIS_FROZEN_MS 16000

static struct slot_sample sample_message(const struct unu_sample *sample)
{
	const struct unu_frame *frame = &sample->frame;
	struct slot_sample message = {
		.time_ms = sample->unix_ms,
		.read_at_ms = ktime_to_ms(sample->read_at),
		.age_ms = world->now - ktime_to_ms(sample->read_at),
		.flags = sample->flags,
		.state = frame->state,
		.has_readings = sample->complete,
		.voltage_mv = frame->voltage_mv,
		.current_ma = frame->current_ma,
		.charge = frame->charge,
		.remaining_mah = frame->remaining_mah,
		.fault_mask = frame->fault_mask,
	};

	memcpy(message.serial, frame->serial, sizeof(message.serial));
	return message;
}

static struct slot_state state_message(const struct unu_status *status)
{
	const struct unu_request *request = &status->request;
	struct slot_state state = {
		.generation = status->generation,
		.reader = status->reader,
		.step = status->step,
		.flags = status->flags,
		.conditions = status->conditions,
		.timeout_ms = status->timeout_ms,
		.dropped = status->dropped,
		.note = status->note,
		.pack = status->pack,
		.uid_len = status->id.uid_len,
		.has_sample = status->has_sample,
		.has_request = request->standing,
	};

	memcpy(state.uid, status->id.uid, sizeof(state.uid));
	if (status->on_at)
		state.on_age_ms = MAX(world->now - ktime_to_ms(status->on_at), 1);
	if (status->has_sample)
		state.sample = sample_message(&status->sample);
	if (request->standing)
		state.request = (struct slot_request){
			.power = request->power,
			.seatbox_open = request->seatbox_open,
			.interval_ms = request->interval_ms,
			.pack = request->pack,
			.intent = request->intent,
			.lease = request->lease,
		};
	if (request->power)
		state.lease_ms = MAX(ktime_to_ms(status->lease_ends) - world->now, 0);
	return state;
}

static int carry_out(const struct order *order)
{
	struct unu_slot *slot = &radios[order->battery].slot;
	const struct slot_request *asked = &order->request;
	const struct unu_request request = {
		.standing = true,
		.power = asked->power,
		.seatbox_open = asked->seatbox_open,
		.interval_ms = asked->interval_ms,
		.pack = asked->power ? asked->pack : 0,
		.intent = asked->intent,
		.lease = asked->lease,
	};

	if (order->command == UNU_BATTERY_CMD_REQUEST)
		return unu_slot_request(slot, &request, order->note);
	if (order->command == UNU_BATTERY_CMD_REFRESH)
		unu_slot_refresh(slot);
	else if (order->command == UNU_BATTERY_CMD_READ)
		unu_slot_want_read(slot);
	else
		unu_slot_release(slot, order->command == UNU_BATTERY_CMD_DISABLE, order->note);
	return 0;
}

/* This takes the place of the daemon's log. */
void log_slot(int slot, enum log_level level, const char *format, ...)
{
	char line[256];
	va_list args;

	if (!narrating)
		return;
	va_start(args, format);
	vsnprintf(line, sizeof(line), format, args);
	va_end(args);
	narrate("the daemon says of battery %d: %s", slot, line);
}

static void publish(int slot, const struct shown *shown)
{
	const struct slot_sample *sample = &shown->seen.sample;
	bool active = shown->present && !strcmp(shown_state(sample), "active");

	judge_published(slot, shown->present ? sample->serial[0] : 0);
	if (world->redis != REDIS_UP || world->shown_active[slot] == active)
		return;
	world->shown_active[slot] = active;
	world->vehicle_due = world->now;
}

static void act(void)
{
	struct policy *policy = &service->policy;
	struct order order;

	for (int orders = 0; policy_next_order(policy, world->now, &order); orders++) {
		int error = service->mail[order.battery].unbound ? -ENOENT : carry_out(&order);
		const struct unu_status *status = &radios[order.battery].slot.status;
		struct slot_state result = state_message(status);

		if (orders == 20) {
			judge_spins(order.battery);
			return;
		}
		if (!error)
			service->mail[order.battery].seen = status->generation;
		policy_order_done(policy, &order, error, &result, world->now);
	}
	if (policy->wants_inputs)
		service_announce();
	policy->wants_inputs = false;

	each_slot(slot) {
		int code;

		while ((code = faults_next_change(&policy->shown[slot].faults)))
			narrate("battery %d has fault %d", slot, code);
		if (policy->shown[slot].known)
			publish(slot, &policy->shown[slot]);
	}
	assert(policy->deadline > (uint64_t)world->now);
	service->timer_due = (int64_t)MIN(policy->deadline, NOT_DUE);
}

static bool deliver(int slot, const struct unu_status *status)
{
	struct slot_state state;

	if (status->generation <= service->mail[slot].seen)
		return false;
	service->mail[slot].seen = status->generation;
	state = state_message(status);
	policy_set_slot(&service->policy, slot, &state, world->now);
	return true;
}

static void read_mail(int slot)
{
	struct mailbox *mail = &service->mail[slot];
	bool full = mail->full, overrun = mail->overrun;

	mail->full = false;
	mail->overrun = false;
	if (full && deliver(slot, &mail->status))
		act();
	if (overrun && deliver(slot, &radios[slot].slot.status))
		act();
}

static void lose_slot(int slot)
{
	struct mailbox *mail = &service->mail[slot];

	if (mail->full)
		deliver(slot, &mail->status);
	*mail = (struct mailbox){ .unbound = true, .overrun = true };
	policy_set_slot(&service->policy, slot, NULL, world->now);
	act();
}

static void lose_unbound_slots(void)
{
	each_slot(slot)
		if (service->mail[slot].unbound)
			lose_slot(slot);
	each_slot(slot)
		service->mail[slot].unbound = false;
}

static void set_text(char *field, const char *text)
{
	memcpy(field, text, strlen(text) + 1);
}

static void read_vehicle(struct inputs *inputs)
{
	const struct hashes *vehicle = &world->vehicle;

	if (world->written & STATE_FIELD)
		set_text(inputs->vehicle_state, vehicle->riding	  ? "ready-to-drive" :
						vehicle->stand_by ? "stand-by" :
								    "parked");
	if (world->written & LOCK_FIELD)
		set_text(inputs->seatbox_lock, vehicle->seat_open ? "open" : "closed");
	if ((world->written & RAIL_FIELD) && world->build.sensor != NO_SENSOR)
		set_text(inputs->main_power, vehicle->main_power ? "on" : "off");
	if (world->written & ENGINE_FIELD)
		set_text(inputs->engine_power, vehicle->stand_by ? "off" : "on");
	set_text(inputs->drive_start_status, vehicle->waiting_battery ? "waiting-battery" : "idle");
}

static void read_motor(struct inputs *inputs)
{
	bool jitters = world->rail_is_up && world->now / 700 % 2;

	inputs->has_motor = service->policy.watches_motor;
	set_text(inputs->motor.rpm, !world->motor_says_moving ? "0" : jitters ? "483" : "480");
	set_text(inputs->motor.raw_speed, world->motor_says_moving ? "40" : "0");
	set_text(inputs->motor.throttle, "off");
}

static void read_inputs(void)
{
	const struct hashes *vehicle = &world->vehicle;
	struct inputs *inputs = &service->inputs;

	service->inputs_due = NOT_DUE;
	if (world->redis == REDIS_FROZEN)
		service->gives_up_at = MIN(service->gives_up_at, world->now + REDIS_FROZEN_MS);
	if (world->redis == REDIS_LOST || service->connection_broke ||
	    service->gives_up_at <= world->now) {
		service->connection_broke = false;
		policy_set_inputs(&service->policy, NULL, world->now);
		act();
	}
	if (world->redis == REDIS_FROZEN && service->gives_up_at > world->now)
		service->inputs_due = MIN(service->inputs_due, service->gives_up_at);
	if (world->redis != REDIS_UP)
		return;

	service->gives_up_at = NOT_DUE;
	read_vehicle(inputs);
	read_motor(inputs);
	inputs->rail_is_missing = !(world->written & RAIL_FIELD);
	inputs->lock_is_missing = !(world->written & LOCK_FIELD);
	inputs->has_aux_voltage = true;
	inputs->aux_voltage_mv = vehicle->aux_reads_low ? 11200 : 12600;
	inputs->settings.dual_battery = vehicle->dual;
	inputs->settings.keep_active = vehicle->keep_active;
	inputs->settings.max_voltage_delta_mv = vehicle->limit_mv;
	policy_set_inputs(&service->policy, inputs, world->now);
	act();
}

void service_start(void)
{
	const struct config config = { .standby_interval_s = 40,
				       .inactive_interval_s = 1800,
				       .settings = SETTINGS_DEFAULT };

	*service = (struct service){
		.inputs_due = world->now + 5 * REDIS_ROUND_MS,
		.inputs.settings = SETTINGS_DEFAULT,
		.gives_up_at = NOT_DUE,
	};
	policy_init(&service->policy, &config, world->now);
	each_slot(slot)
		deliver(slot, &radios[slot].slot.status);
	act();
}

int64_t service_due(void)
{
	if (world->daemon != DAEMON_RUNS || world->asleep)
		return NOT_DUE;
	each_slot(slot)
		if (service->mail[slot].full || service->mail[slot].unbound)
			return world->now;
	return MIN(service->timer_due, service->inputs_due);
}

/* A daemon that is late takes the worst order: it decides before it has heard any news. */
void service_step(void)
{
	if (service->timer_due <= world->now)
		act();
	lose_unbound_slots();
	each_slot(slot)
		if (service->mail[slot].full || service->mail[slot].overrun)
			read_mail(slot);
	if (service->inputs_due <= world->now)
		read_inputs();
}

void service_notify(struct unu_slot *slot, const struct unu_status *status)
{
	struct mailbox *mail = &service->mail[slot->index];

	mail->overrun = mail->full || mail->unbound;
	if (mail->overrun)
		return;
	mail->full = true;
	mail->status = *status;
}

void service_slot_unbound(int slot)
{
	service->mail[slot].unbound = true;
}

void service_announce(void)
{
	service->connection_broke |= world->redis == REDIS_LOST;
	service->inputs_due = MIN(service->inputs_due, world->now + REDIS_ROUND_MS);
}
