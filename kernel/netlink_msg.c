// SPDX-License-Identifier: GPL-2.0

#include <net/netlink.h>

#include "netlink_msg.h"

static int put_measurements(struct sk_buff *skb, const struct unu_frame *frame)
{
	return nla_put_u32(skb, UNU_BATTERY_SAMPLE_A_VOLTAGE_MV, frame->voltage_mv) ||
	       nla_put_s32(skb, UNU_BATTERY_SAMPLE_A_CURRENT_MA, frame->current_ma) ||
	       nla_put_s32(skb, UNU_BATTERY_SAMPLE_A_TEMP0, frame->temp[0]) ||
	       nla_put_s32(skb, UNU_BATTERY_SAMPLE_A_TEMP1, frame->temp[1]) ||
	       nla_put_s32(skb, UNU_BATTERY_SAMPLE_A_TEMP2, frame->temp[2]) ||
	       nla_put_s32(skb, UNU_BATTERY_SAMPLE_A_TEMP3, frame->temp[3]);
}

static int put_date(struct sk_buff *skb, const struct unu_frame *frame)
{
	char date[16];

	snprintf(date, sizeof(date), "%04u-%02u-%02u", frame->year, frame->month, frame->day);
	return nla_put_string(skb, UNU_BATTERY_SAMPLE_A_DATE, date);
}

/* Both times are cut to whole milliseconds, so that a client can work the time of the read out. */
static int put_sample(struct sk_buff *skb, const struct unu_sample *sample, ktime_t now)
{
	struct nlattr *nest = nla_nest_start(skb, UNU_BATTERY_A_SAMPLE);
	const struct unu_frame *frame = &sample->frame;

	if (!nest ||
	    nla_put_u64_64bit(skb, UNU_BATTERY_SAMPLE_A_TIME_MS, sample->unix_ms,
			      UNU_BATTERY_SAMPLE_A_PAD) ||
	    nla_put_u64_64bit(skb, UNU_BATTERY_SAMPLE_A_AGE_MS,
			      ktime_to_ms(now) - ktime_to_ms(sample->read_at),
			      UNU_BATTERY_SAMPLE_A_PAD) ||
	    nla_put_u32(skb, UNU_BATTERY_SAMPLE_A_FLAGS, sample->flags) ||
	    nla_put_u32(skb, UNU_BATTERY_SAMPLE_A_STATE, frame->state) ||
	    (sample->complete && put_measurements(skb, frame)) ||
	    nla_put_u32(skb, UNU_BATTERY_SAMPLE_A_CHARGE, frame->charge) ||
	    nla_put_u32(skb, UNU_BATTERY_SAMPLE_A_REMAINING_MAH, frame->remaining_mah) ||
	    nla_put_u32(skb, UNU_BATTERY_SAMPLE_A_FULL_MAH, frame->full_mah) ||
	    nla_put_u32(skb, UNU_BATTERY_SAMPLE_A_HEALTH, frame->health) ||
	    nla_put_u32(skb, UNU_BATTERY_SAMPLE_A_CYCLES, le16_to_cpu(frame->record.cycles)) ||
	    nla_put_u32(skb, UNU_BATTERY_SAMPLE_A_FAULT_MASK, frame->fault_mask) ||
	    nla_put_u32(skb, UNU_BATTERY_SAMPLE_A_FW_MAJOR, frame->record.fw_major) ||
	    nla_put_u32(skb, UNU_BATTERY_SAMPLE_A_FW_MINOR, frame->record.fw_minor) ||
	    nla_put_string(skb, UNU_BATTERY_SAMPLE_A_SERIAL, frame->serial) ||
	    (frame->year && put_date(skb, frame)))
		return -EMSGSIZE;

	nla_nest_end(skb, nest);
	return 0;
}

static int put_lease(struct sk_buff *skb, const struct unu_status *status, ktime_t now)
{
	u32 left_ms = max_t(s64, ktime_ms_delta(status->lease_ends, now), 0);

	return nla_put_u32(skb, UNU_BATTERY_REQUEST_A_PACK, status->request.pack) ||
	       nla_put_u32(skb, UNU_BATTERY_REQUEST_A_LEASE_MS, left_ms) ||
	       nla_put_u32(skb, UNU_BATTERY_REQUEST_A_INTENT, status->request.intent) ||
	       nla_put_u32(skb, UNU_BATTERY_REQUEST_A_LEASE, status->request.lease);
}

static int put_request(struct sk_buff *skb, const struct unu_status *status, ktime_t now)
{
	struct nlattr *nest = nla_nest_start(skb, UNU_BATTERY_A_REQUEST);
	const struct unu_request *request = &status->request;

	if (!nest || nla_put_u32(skb, UNU_BATTERY_REQUEST_A_POWER, request->power) ||
	    nla_put_u32(skb, UNU_BATTERY_REQUEST_A_SEATBOX_OPEN, request->seatbox_open) ||
	    nla_put_u32(skb, UNU_BATTERY_REQUEST_A_INTERVAL_MS, request->interval_ms) ||
	    (request->power && put_lease(skb, status, now)))
		return -EMSGSIZE;

	nla_nest_end(skb, nest);
	return 0;
}

static int put_on_age(struct sk_buff *skb, const struct unu_status *status, ktime_t now)
{
	return nla_put_u64_64bit(skb, UNU_BATTERY_A_ON_AGE_MS,
				 max_t(s64, ktime_ms_delta(now, status->on_at), 1),
				 UNU_BATTERY_A_PAD);
}

static int put_identity(struct sk_buff *skb, const struct unu_status *status)
{
	return nla_put_u32(skb, UNU_BATTERY_A_PACK, status->pack) ||
	       nla_put(skb, UNU_BATTERY_A_UID, status->id.uid_len, status->id.uid) ||
	       nla_put_u32(skb, UNU_BATTERY_A_TAG_TYPE, status->id.type);
}

int unu_netlink_put_generation(struct sk_buff *skb, u64 generation)
{
	return nla_put_u64_64bit(skb, UNU_BATTERY_A_GENERATION, generation, UNU_BATTERY_A_PAD);
}

int unu_netlink_put_status(struct sk_buff *skb, const struct unu_status *status)
{
	ktime_t now = ktime_get_boottime();

	if (unu_netlink_put_generation(skb, status->generation) ||
	    nla_put_u64_64bit(skb, UNU_BATTERY_A_SENT_AT_MS, ktime_to_ms(now), UNU_BATTERY_A_PAD) ||
	    nla_put_u32(skb, UNU_BATTERY_A_READER, status->reader) ||
	    nla_put_u32(skb, UNU_BATTERY_A_STEP, status->step) ||
	    nla_put_u32(skb, UNU_BATTERY_A_FLAGS, status->flags) ||
	    nla_put_u32(skb, UNU_BATTERY_A_CONDITIONS, status->conditions) ||
	    nla_put_u32(skb, UNU_BATTERY_A_TIMEOUT_MS, status->timeout_ms) ||
	    (status->on_at && put_on_age(skb, status, now)) ||
	    (status->dropped && nla_put_u32(skb, UNU_BATTERY_A_DROPPED, status->dropped)) ||
	    (status->note && nla_put_u32(skb, UNU_BATTERY_A_NOTE, status->note)) ||
	    (status->pack && put_identity(skb, status)) ||
	    (status->has_sample && put_sample(skb, &status->sample, now)) ||
	    (status->request.standing && put_request(skb, status, now)))
		return -EMSGSIZE;
	return 0;
}

static int put_counters(struct sk_buff *skb, const struct unu_diag *diag)
{
	struct nlattr *nest = nla_nest_start(skb, UNU_BATTERY_A_STATS);
	int counter;

	if (!nest)
		return -EMSGSIZE;
	for (counter = UNU_BATTERY_STAT_UNSPEC + 1; counter <= UNU_BATTERY_STAT_MAX; counter++)
		if (nla_put_u32(skb, counter, atomic_read(&diag->counters[counter])))
			return -EMSGSIZE;

	nla_nest_end(skb, nest);
	return 0;
}

static int put_wait(struct sk_buff *skb, int kind, const struct unu_wait *wait)
{
	struct nlattr *nest = nla_nest_start(skb, kind);

	if (!nest || nla_put_u32(skb, UNU_BATTERY_WAIT_A_COUNT, wait->count) ||
	    nla_put_u32(skb, UNU_BATTERY_WAIT_A_LEAST_US, wait->least_us) ||
	    nla_put_u32(skb, UNU_BATTERY_WAIT_A_GREATEST_US, wait->greatest_us))
		return -EMSGSIZE;

	nla_nest_end(skb, nest);
	return 0;
}

static int put_waits(struct sk_buff *skb, struct unu_waits *waits)
{
	struct nlattr *nest = nla_nest_start(skb, UNU_BATTERY_A_WAITS);
	int kind;

	if (!nest)
		return -EMSGSIZE;
	for (kind = UNU_BATTERY_WAIT_UNSPEC + 1; kind <= UNU_BATTERY_WAIT_MAX; kind++) {
		struct unu_wait wait = unu_waits_get(waits, kind);

		if (wait.count && put_wait(skb, kind, &wait))
			return -EMSGSIZE;
	}

	nla_nest_end(skb, nest);
	return 0;
}

int unu_netlink_put_stats(struct sk_buff *skb, struct unu_diag *diag)
{
	return put_counters(skb, diag) ?: put_waits(skb, &diag->waits);
}

int unu_netlink_put_packet(struct sk_buff *skb, const struct unu_traced_packet *packet)
{
	struct nlattr *nest = nla_nest_start(skb, UNU_BATTERY_A_PACKET);

	if (!nest || nla_put_u32(skb, UNU_BATTERY_PACKET_A_NUMBER, packet->number) ||
	    nla_put_u64_64bit(skb, UNU_BATTERY_PACKET_A_TIME_US, packet->unix_us,
			      UNU_BATTERY_PACKET_A_PAD) ||
	    (packet->from_host && nla_put_flag(skb, UNU_BATTERY_PACKET_A_FROM_HOST)) ||
	    nla_put(skb, UNU_BATTERY_PACKET_A_DATA, packet->len, packet->data))
		return -EMSGSIZE;

	nla_nest_end(skb, nest);
	return 0;
}
