// SPDX-License-Identifier: GPL-2.0

#include <linux/bitops.h>
#include <linux/minmax.h>
#include <linux/string.h>

#include "nci.h"

/* From the enable line until the chip listens. The vendor's driver would work with 120 ms. */
#define BOOT_MS 250
/*
 * Chips on scooters have refused commands as out of place after being enabled. The Go
 * service would outlast 400 ms of that, and then cuts the power, which may be the cure.
 */
#define UNREADY_MS	 500
#define UNREADY_RETRY_US 10000
/* The line was captured to fall after 17 us. One that is high for this long is stuck. */
#define STALE_LINE_MS 50
/* More packets than a sane chip has waiting. */
#define BACKLOG_MAX 64
/* A tag that has left says nothing; only this tells. It is what NXP's stack allows. */
#define TAG_REPLY_MS 150

void unu_nci_reset(struct unu_nci *nci, struct unu_link *link)
{
	unsigned long told = nci->told;

	memset(nci, 0, sizeof(*nci));
	nci->link = link;
	nci->told = told;
}

int unu_nci_fail(struct unu_nci *nci, int error, const char *cause)
{
	if (!nci->error) {
		nci->error = error;
		nci->error_cause = cause;
	}
	return nci->error;
}

/* The chip may well go on working. If it does not, it is restarted for that. */
static void tell_chip_error(struct unu_nci *nci, enum unu_nci_chip_error error)
{
	static const char *const names[] = {
		"a corrupt trim",
		"an overloaded DC-DC converter",
		"too much transmitter current",
	};
	int index = error - UNU_NCI_TRIM_CORRUPT;

	if (error && !__test_and_set_bit(index, &nci->told))
		dev_warn(&nci->link->client->dev, "the reader reports %s (%02X)\n", names[index],
			 error);
}

static int dispatch(struct unu_nci *nci, const struct unu_nci_message *message)
{
	switch (message->type) {
	case UNU_NCI_RESPONSE:
		nci->got_response = message->opcode == nci->command;
		return 0;
	case UNU_NCI_DATA:
		nci->got_data = message->opcode == UNU_NCI_RF_CONNECTION;
		return 0;
	default:
		tell_chip_error(nci, unu_nci_chip_error(message));
		return unu_nci_apply_notification(&nci->rf, message);
	}
}

static int read_nothing(struct unu_nci *nci)
{
	ktime_t now = ktime_get_boottime();

	unu_diag_count(nci->link->diag, UNU_BATTERY_STAT_EMPTY_INTERRUPTS);
	if (!nci->empty_since)
		nci->empty_since = now;
	if (now >= ktime_add_ms(nci->empty_since, STALE_LINE_MS))
		return unu_nci_fail(nci, -EIO, "interrupt line stuck high");

	unu_link_pause(UNU_LINK_RETRY_US);
	if (!unu_link_has_packet(nci->link))
		nci->empty_since = 0;
	return 0;
}

static int read_packet(struct unu_nci *nci)
{
	const struct unu_nci_message *message;
	u8 packet[UNU_NCI_PACKET_MAX];
	int len, err;

	len = unu_link_read(nci->link, packet);
	if (len == -EAGAIN)
		return read_nothing(nci);
	if (len < 0)
		return unu_nci_fail(nci, len, "I2C read failed");
	nci->empty_since = 0;

	err = unu_nci_assemble(&nci->inbox, packet, len, &message);
	if (!err && message)
		err = dispatch(nci, message);
	if (err)
		return unu_nci_fail(nci, err, err == -ECONNRESET ? "rebooted" : "malformed packet");
	return 0;
}

/* Wait for one packet and take it in. A time-out or an interruption does not stick. */
int unu_nci_receive(struct unu_nci *nci, ktime_t deadline, bool interruptible)
{
	if (nci->error)
		return nci->error;
	return unu_link_await_packet(nci->link, deadline, interruptible) ?: read_packet(nci);
}

/* The chip must not be written to while it has something to say. */
static int drain(struct unu_nci *nci)
{
	unsigned int packets = 0;

	while (!nci->error && unu_link_has_packet(nci->link)) {
		if (++packets > BACKLOG_MAX)
			return unu_nci_fail(nci, -EOVERFLOW, "sends without end");
		read_packet(nci);
	}
	nci->empty_since = 0;
	return nci->error;
}

/* Until the chip has booted, neither its interrupt line nor the kind of error means anything. */
static int write_first(struct unu_nci *nci, const u8 *packet, size_t len)
{
	struct unu_link *link = nci->link;

	for (;;) {
		ktime_t tried = ktime_get_boottime();
		int err = unu_link_write(link, packet, len);

		if (!err) {
			unu_link_waited(link, UNU_BATTERY_WAIT_BOOT, link->enabled_at, tried);
			nci->booted = true;
			return 0;
		}
		if (tried >= ktime_add_ms(link->enabled_at, BOOT_MS))
			return err;
		unu_link_pause(UNU_LINK_RETRY_US);
	}
}

static int write_waking(struct unu_nci *nci, const u8 *packet, size_t len)
{
	struct unu_link *link = nci->link;
	ktime_t refused = 0;

	while (!drain(nci)) {
		ktime_t tried = ktime_get_boottime();
		int err = unu_link_write(link, packet, len);

		if (!err)
			nci->sent_at = tried;
		if (!err && refused)
			unu_link_waited(link, UNU_BATTERY_WAIT_WAKE, refused, tried);
		if (err != -EAGAIN)
			return err;

		unu_diag_count(link->diag, UNU_BATTERY_STAT_RETRIES);
		refused = refused ?: tried;
		if (tried >= ktime_add_ms(refused, UNU_LINK_WAKE_MS))
			return err;
		unu_link_pause(UNU_LINK_RETRY_US);
	}
	return nci->error;
}

static int send_packet(struct unu_nci *nci, enum unu_nci_type type, u16 opcode, bool more,
		       const u8 *payload, u8 len)
{
	u8 packet[UNU_NCI_PACKET_MAX];
	size_t size = unu_nci_build(packet, type, opcode, more, payload, len);
	int err = nci->booted ? write_waking(nci, packet, size) : write_first(nci, packet, size);

	if (err == -EAGAIN)
		return unu_nci_fail(nci, -ENXIO, "no acknowledge on I2C");
	return err ? unu_nci_fail(nci, err, "I2C write failed") : 0;
}

/* Send a command and return the status of its response, whatever that is. */
int unu_nci_ask(struct unu_nci *nci, u16 opcode, const u8 *payload, u8 len)
{
	ktime_t deadline;
	int err;

	if (nci->error)
		return nci->error;

	nci->command = opcode;
	err = send_packet(nci, UNU_NCI_COMMAND, opcode, false, payload, len);

	deadline = unu_ms_from_now(UNU_NCI_RESPONSE_MS);
	nci->got_response = false;
	while (!err && !nci->got_response)
		err = unu_nci_receive(nci, deadline, false);
	if (err)
		return unu_nci_fail(nci, err, "no response");

	return unu_nci_response(nci)->payload[0];
}

/* The same for a command that is known to be in place, so that a chip which denies it is unready. */
int unu_nci_ask_when_ready(struct unu_nci *nci, u16 opcode, const u8 *payload, u8 len)
{
	struct unu_link *link = nci->link;
	bool refused = false;

	for (;;) {
		ktime_t asked = ktime_get_boottime();
		int status = unu_nci_ask(nci, opcode, payload, len);

		if (!status && refused)
			unu_link_waited(link, UNU_BATTERY_WAIT_UNREADY, link->enabled_at, asked);
		if (status != UNU_NCI_STATUS_WRONG_STATE ||
		    asked >= ktime_add_ms(link->enabled_at, UNREADY_MS))
			return status;

		refused = true;
		unu_link_pause(UNREADY_RETRY_US);
	}
}

int unu_nci_refused(struct unu_nci *nci, u8 status)
{
	if (status == UNU_NCI_STATUS_WRONG_STATE)
		return unu_nci_fail(nci, -EBADFD, "command refused as out of place");
	return unu_nci_fail(nci, -EREMOTEIO, "command refused");
}

/* Send a command that has to succeed. */
int unu_nci_command(struct unu_nci *nci, u16 opcode, const u8 *payload, u8 len)
{
	int status = unu_nci_ask_when_ready(nci, opcode, payload, len);

	return status > 0 ? unu_nci_refused(nci, status) : status;
}

static int await_credit(struct unu_nci *nci)
{
	ktime_t deadline = unu_ms_from_now(UNU_NCI_RESPONSE_MS);
	int err = nci->error;

	while (!err && !nci->rf.credits && nci->rf.state == UNU_RF_ACTIVE)
		err = unu_nci_receive(nci, deadline, false);
	if (err)
		return unu_nci_fail(nci, err, "no credit");

	return nci->rf.state == UNU_RF_ACTIVE ? 0 : -ETIME;
}

static int send_data(struct unu_nci *nci, const u8 *data, size_t len)
{
	while (len) {
		u8 segment = min_t(size_t, len, nci->rf.max_payload);
		int err = await_credit(nci);

		if (err)
			return err;
		err = send_packet(nci, UNU_NCI_DATA, UNU_NCI_RF_CONNECTION, segment < len, data,
				  segment);
		if (err)
			return err;

		if (nci->rf.credits && nci->rf.credits != UNU_NCI_CREDITS_UNLIMITED)
			nci->rf.credits--;
		data += segment;
		len -= segment;
	}
	return 0;
}

/* Talk to the active tag. Returns the length of its reply, or -ETIME if it gave none. */
int unu_nci_exchange(struct unu_nci *nci, const u8 *request, size_t len, const u8 **reply)
{
	ktime_t deadline;
	int err;

	err = send_data(nci, request, len);
	if (err)
		return err;

	deadline = unu_ms_from_now(TAG_REPLY_MS);
	nci->got_data = false;
	nci->rf.exchange_failed = false;
	while (!err && !nci->got_data && !nci->rf.exchange_failed)
		err = unu_nci_receive(nci, deadline, false);

	/* The credit may follow the reply, and the next write should not run into it. */
	await_credit(nci);
	if (nci->error)
		return nci->error;
	if (nci->inbox.data.unfinished)
		return unu_nci_fail(nci, -EPROTO, "unfinished data message");
	if (!nci->got_data)
		return -ETIME;

	*reply = nci->inbox.data.payload;
	return nci->inbox.data.len;
}
