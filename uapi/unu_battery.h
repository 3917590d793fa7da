/* SPDX-License-Identifier: GPL-2.0 WITH Linux-syscall-note */
/*
 * The generic netlink protocol of the unu battery driver.
 *
 * Userspace states a goal for each slot, and the driver chooses the commands and
 * their timing. Numbers here never change, but new ones will come, so skip any
 * attribute, flag or command that you do not know. The family's version rises when
 * the driver promises more. This header describes UNU_BATTERY_GENL_VERSION, and
 * unu_battery.yaml describes the same messages for the kernel's ynl tools.
 *
 * Reading a slot
 * ==============
 *
 * UNU_BATTERY_CMD_GET takes UNU_BATTERY_A_SLOT, or NLM_F_DUMP for every slot,
 * and needs no privilege. The answer is a UNU_BATTERY_CMD_STATE message, which
 * holds the whole state of one slot:
 *
 *	UNU_BATTERY_A_SLOT		u32
 *	UNU_BATTERY_A_GENERATION	u64, higher in every later state
 *	UNU_BATTERY_A_SENT_AT_MS	u64, on CLOCK_BOOTTIME; see below
 *	UNU_BATTERY_A_READER		u32, enum unu_battery_reader
 *	UNU_BATTERY_A_STEP		u32, enum unu_battery_step
 *	UNU_BATTERY_A_FLAGS		u32, UNU_BATTERY_F_*
 *	UNU_BATTERY_A_CONDITIONS	u32, UNU_BATTERY_COND_*
 *	UNU_BATTERY_A_TIMEOUT_MS	u32, the time-out; see below
 *	UNU_BATTERY_A_ON_AGE_MS		u64, never 0: since an ON was last tried;
 *					if one was, and its pack has not been removed
 *	UNU_BATTERY_A_PACK		u32, never 0; if there is a pack
 *	UNU_BATTERY_A_UID		4, 7 or 10 bytes; if there is a pack
 *	UNU_BATTERY_A_TAG_TYPE		u32, 2 or 4; if there is a pack
 *	UNU_BATTERY_A_SAMPLE		nested; if this pack has been read
 *	UNU_BATTERY_A_REQUEST		nested; if a request stands
 *	UNU_BATTERY_A_DROPPED		u32, enum unu_battery_drop; if the driver
 *					has ended the last request
 *	UNU_BATTERY_A_NOTE		u32, never 0; if a client has left one
 *	UNU_BATTERY_A_STATS		nested; in answers to GET only
 *	UNU_BATTERY_A_WAITS		nested; likewise
 *
 * The same message goes to the group "events" when a slot appears, at each new
 * sample and whenever anything else in it changes, except ages and counters.
 * UNU_BATTERY_CMD_GONE, with slot and generation, says that a reader was
 * unbound. A listener that has missed events needs only a dump. Of two messages
 * about a slot, from whichever socket, the one with the higher generation is
 * the newer. Generations start again when the module is reloaded.
 *
 * Ages, and the time that a lease has left, count from UNU_BATTERY_A_SENT_AT_MS.
 * An event can wait in its socket, so add the time since then. That time less a
 * sample's age is the same in every message that holds the same frame. Unix times
 * are only for showing, because the wall clock can be set.
 *
 * The pack number changes at each removal and each new identity. A pack that
 * could not be read at first gets a new number with its first sample.
 *
 * A pack switches itself off if it gets no ON for a while. The time-out is how
 * long after its last ON that has surely happened. It is a module parameter.
 * A pack is known off once a frame that cannot be old, read at least 1.5 s after
 * the last ON, says idle or asleep.
 *
 * Silence is not removal. Under a closed seatbox a silent pack keeps its number
 * for the time-out, unless another pack's tag takes its place. Under an open one,
 * or if it has not answered since the closing, it is gone after three polls, which
 * take 300 ms at least. If it may be live, the reader is then power-cycled, and
 * the search goes on for 3 s from there. With no request, the seatbox counts as
 * closed.
 *
 * Only a working reader can tell that a pack has gone. Behind a dead one, or with
 * a tag that answers and cannot be read, a pack keeps its number and its last
 * sample for good. Look at UNU_BATTERY_SAMPLE_F_STALE before you show a sample.
 *
 * Driving a slot
 * ==============
 *
 * These need CAP_NET_ADMIN, take UNU_BATTERY_A_SLOT, and are answered with the
 * state that results. None waits for the bus.
 *
 * UNU_BATTERY_CMD_REQUEST replaces the standing request with
 * UNU_BATTERY_A_REQUEST. Sending the same one again only renews its lease.
 *
 *	power	seatbox	what the pack gets
 *	on	closed	a heartbeat that keeps it on
 *	on	open	the same, after a greeting if it is not running yet
 *	off	closed	a heartbeat that keeps it off; if it is drained, one OFF
 *			and then a read each interval, 30 s at least
 *	off	open	OFF at once, then the open-seatbox loop
 *
 * A request for no power has no lease and applies to any pack. A request for
 * power names its pack, and is refused with ESTALE if that is not the one in the
 * slot. Once that pack has gone the request still stands, but the next pack is
 * only read: it gets neither ON nor OFF until a new request comes.
 *
 * A request for power either starts its pack or keeps it on, as its intent says.
 * The driver tries a start for as long as it stands, and changes the intent to
 * "keep" once the pack is active, if the pack is drained, and after a suspend.
 * To keep a pack on, it reads the state just before each ON. If that read fails,
 * an ON that was acknowledged in the last 43 s will do. If the pack is off, or
 * neither holds, the driver drops the request: it never starts a pack again by
 * itself. A request with no intent is a start, unless it renews one that stands.
 *
 * A request for power is also a lease, in which suspended time counts. See
 * enum unu_battery_lease.
 *
 * An OFF that a request or an ended lease calls for is written before a suspend, a
 * shutdown or an unbind. The driver tries that for 3 s.
 *
 * UNU_BATTERY_CMD_RELEASE drops the standing request. Without one the driver
 * reads the pack every 30 s and writes nothing to it.
 *
 * UNU_BATTERY_CMD_DISABLE drops the request, forgets the pack and switches the
 * reader off, until the next REQUEST or RELEASE.
 *
 * Each of those three may carry UNU_BATTERY_A_NOTE, which the driver shows in the
 * state until the next of them, and does not look at. battery-service uses it to
 * tell batteryctl why a pack is off. A note outlives the client that left it.
 *
 * UNU_BATTERY_CMD_READ asks for a read now. If the slot looks empty and stays so
 * for 3 s, the reader is power-cycled, as it may have gone deaf. Under an open
 * seatbox, that happens every 4.5 s by itself.
 * UNU_BATTERY_CMD_REFRESH asks for a beat if the pack is in the heartbeat, and
 * otherwise for a read.
 *
 * Tracing
 * =======
 *
 * UNU_BATTERY_CMD_GET_TRACE with NLM_F_DUMP gives the last UNU_BATTERY_TRACE_LEN
 * NCI packets of each slot, as UNU_BATTERY_CMD_PACKET messages with
 * UNU_BATTERY_A_SLOT and UNU_BATTERY_A_PACKET. Each slot's come in their order, and
 * the slots are merged by time. The group "trace" carries the same messages live.
 * Both need CAP_NET_ADMIN.
 *
 * Errors
 * ======
 *
 * A refusal comes with an extended ACK, which a client turns on with NETLINK_EXT_ACK.
 * Generic netlink makes most of the checks, and does not name an attribute in words.
 * It gives a missing one as NLMSGERR_ATTR_MISS_TYPE, with NLMSGERR_ATTR_MISS_NEST if
 * it belongs inside UNU_BATTERY_A_REQUEST. It gives a bad one as NLMSGERR_ATTR_OFFS,
 * with the range that is allowed in NLMSGERR_ATTR_POLICY. EPERM comes with nothing
 * more, and ENODEV and ESTALE come with a message.
 *
 *	EPERM	no CAP_NET_ADMIN
 *	ENODEV	no such slot
 *	EINVAL	an attribute is missing, malformed or unknown
 *	ERANGE	a value is out of range
 *	ESTALE	the pack named is not in the slot
 */

#ifndef _UAPI_UNU_BATTERY_H
#define _UAPI_UNU_BATTERY_H

#define UNU_BATTERY_GENL_NAME	 "unu_battery"
#define UNU_BATTERY_GENL_VERSION 2
#define UNU_BATTERY_MCGRP_EVENTS "events"
#define UNU_BATTERY_MCGRP_TRACE	 "trace"

#define UNU_BATTERY_INTERVAL_MIN_MS 1000
#define UNU_BATTERY_INTERVAL_MAX_MS 86400000
#define UNU_BATTERY_LEASE_SHORT_MS  17000
#define UNU_BATTERY_LEASE_LONG_MS   180000

#define UNU_BATTERY_TIMEOUT_DEFAULT_MS 75000

/* With this much current, either way, a pack is under load. With less it is at rest. */
#define UNU_BATTERY_LOAD_MA 3000

#define UNU_BATTERY_SERIAL_LEN	16
#define UNU_BATTERY_UID_MAX	10
#define UNU_BATTERY_SENSORS	4
#define UNU_BATTERY_TRACE_LEN	256
#define UNU_BATTERY_TRACE_BYTES 64

enum unu_battery_cmd {
	UNU_BATTERY_CMD_UNSPEC,
	UNU_BATTERY_CMD_GET,
	UNU_BATTERY_CMD_REQUEST,
	UNU_BATTERY_CMD_RELEASE,
	UNU_BATTERY_CMD_DISABLE,
	UNU_BATTERY_CMD_REFRESH,
	UNU_BATTERY_CMD_GET_TRACE,
	UNU_BATTERY_CMD_STATE,
	UNU_BATTERY_CMD_GONE,
	UNU_BATTERY_CMD_PACKET,
	UNU_BATTERY_CMD_READ,
	__UNU_BATTERY_CMD_MAX
};

#define UNU_BATTERY_CMD_MAX (__UNU_BATTERY_CMD_MAX - 1)

enum unu_battery_attr {
	UNU_BATTERY_A_UNSPEC,
	UNU_BATTERY_A_PAD,
	UNU_BATTERY_A_SLOT,
	UNU_BATTERY_A_REQUEST,
	UNU_BATTERY_A_GENERATION,
	UNU_BATTERY_A_READER,
	UNU_BATTERY_A_STEP,
	UNU_BATTERY_A_FLAGS,
	UNU_BATTERY_A_CONDITIONS,
	UNU_BATTERY_A_PACK,
	UNU_BATTERY_A_UID,
	UNU_BATTERY_A_TAG_TYPE,
	UNU_BATTERY_A_SAMPLE,
	UNU_BATTERY_A_STATS,
	UNU_BATTERY_A_PACKET,
	UNU_BATTERY_A_TIMEOUT_MS,
	UNU_BATTERY_A_DROPPED,
	UNU_BATTERY_A_NOTE,
	UNU_BATTERY_A_WAITS,
	UNU_BATTERY_A_ON_AGE_MS,
	UNU_BATTERY_A_SENT_AT_MS,
	__UNU_BATTERY_A_MAX
};

#define UNU_BATTERY_A_MAX (__UNU_BATTERY_A_MAX - 1)

/* Inside UNU_BATTERY_A_REQUEST, all u32. */
enum unu_battery_request_attr {
	UNU_BATTERY_REQUEST_A_UNSPEC,
	UNU_BATTERY_REQUEST_A_POWER,	    /* 1 on, 0 off */
	UNU_BATTERY_REQUEST_A_SEATBOX_OPEN, /* 1 open, 0 closed */
	UNU_BATTERY_REQUEST_A_INTERVAL_MS,  /* from the start of one beat to the next */
	UNU_BATTERY_REQUEST_A_PACK,	    /* with power on; otherwise ignored */
	UNU_BATTERY_REQUEST_A_LEASE_MS,	    /* time left; from the driver only, with power on */
	UNU_BATTERY_REQUEST_A_INTENT,	    /* enum unu_battery_intent; optional, with power on */
	UNU_BATTERY_REQUEST_A_LEASE,	    /* enum unu_battery_lease; optional, with power on */
	__UNU_BATTERY_REQUEST_A_MAX
};

#define UNU_BATTERY_REQUEST_A_MAX (__UNU_BATTERY_REQUEST_A_MAX - 1)

enum unu_battery_intent {
	UNU_BATTERY_INTENT_UNSPEC,
	UNU_BATTERY_INTENT_START,
	UNU_BATTERY_INTENT_START_ONCE, /* a single ON, and then "keep" */
	UNU_BATTERY_INTENT_KEEP,
};

/*
 * A lease that is not renewed ends with a read and OFF. A confirmed frame that shows
 * load begins a new long lease, so that a ride goes on for as long as the motor pulls.
 * An unsure current, or a glitch in its first 6 s, puts the end off for one more read.
 */
enum unu_battery_lease {
	UNU_BATTERY_LEASE_UNSPEC, /* taken as short */
	/* Also ends, with OFF, at a suspend or a power-off; but not at a reboot or an unbind. */
	UNU_BATTERY_LEASE_SHORT,
	/* Unless its last read shows rest, there is no OFF, and the pack is left to time out. */
	UNU_BATTERY_LEASE_LONG,
};

/* Why the driver has ended a request for power. */
enum unu_battery_drop {
	UNU_BATTERY_DROP_NONE,
	UNU_BATTERY_DROP_LEASE,	  /* it was not renewed in time, or the system slept */
	UNU_BATTERY_DROP_OFF,	  /* the pack is known off, or has timed out */
	UNU_BATTERY_DROP_DRAINED, /* the same, and it is drained */
	UNU_BATTERY_DROP_UNSURE,  /* the pack may have timed out, and cannot be read */
};

/*
 * Inside UNU_BATTERY_A_SAMPLE: the last verified frame of this pack. u32 unless
 * said. With UNU_BATTERY_SAMPLE_F_GLITCH, the values are the pack's last good ones.
 * If there are none, the voltage, the current and the sensors are left out, and
 * the other numbers are 0.
 */
enum unu_battery_sample_attr {
	UNU_BATTERY_SAMPLE_A_UNSPEC,
	UNU_BATTERY_SAMPLE_A_PAD,
	UNU_BATTERY_SAMPLE_A_TIME_MS, /* u64, Unix time of the read */
	UNU_BATTERY_SAMPLE_A_AGE_MS,  /* u64, on CLOCK_BOOTTIME */
	UNU_BATTERY_SAMPLE_A_FLAGS,   /* UNU_BATTERY_SAMPLE_F_* */
	UNU_BATTERY_SAMPLE_A_STATE,   /* enum unu_battery_state */
	UNU_BATTERY_SAMPLE_A_VOLTAGE_MV,
	UNU_BATTERY_SAMPLE_A_CURRENT_MA, /* s32, negative when discharging; to -98 A */
	UNU_BATTERY_SAMPLE_A_CHARGE,	 /* 0 to 100 % */
	UNU_BATTERY_SAMPLE_A_REMAINING_MAH,
	UNU_BATTERY_SAMPLE_A_FULL_MAH,
	UNU_BATTERY_SAMPLE_A_HEALTH, /* % */
	UNU_BATTERY_SAMPLE_A_CYCLES,
	UNU_BATTERY_SAMPLE_A_FAULT_MASK, /* the pack's own 16 bits */
	UNU_BATTERY_SAMPLE_A_TEMP0,	 /* s32, degrees Celsius; likewise the next three */
	UNU_BATTERY_SAMPLE_A_TEMP1,
	UNU_BATTERY_SAMPLE_A_TEMP2,
	UNU_BATTERY_SAMPLE_A_TEMP3,
	UNU_BATTERY_SAMPLE_A_FW_MAJOR,
	UNU_BATTERY_SAMPLE_A_FW_MINOR,
	UNU_BATTERY_SAMPLE_A_SERIAL, /* string of printable ASCII, '?' for any other byte */
	UNU_BATTERY_SAMPLE_A_DATE,   /* string, YYYY-MM-DD; left out if the pack's is no date */
	__UNU_BATTERY_SAMPLE_A_MAX
};

#define UNU_BATTERY_SAMPLE_A_MAX (__UNU_BATTERY_SAMPLE_A_MAX - 1)

/* Inside UNU_BATTERY_A_STATS: u32 counters, since the reader was bound. */
enum unu_battery_stat {
	UNU_BATTERY_STAT_UNSPEC,
	UNU_BATTERY_STAT_PACKETS,	   /* NCI packets, both ways */
	UNU_BATTERY_STAT_RETRIES,	   /* I2C writes and payload reads that got a NACK */
	UNU_BATTERY_STAT_EMPTY_INTERRUPTS, /* the line was high with nothing to read */
	UNU_BATTERY_STAT_MISMATCHES,	   /* two reads of a block that differed */
	UNU_BATTERY_STAT_NAKS,		   /* reads and writes that the tag refused */
	UNU_BATTERY_STAT_TIMEOUTS,	   /* reads and writes that the tag did not answer */
	UNU_BATTERY_STAT_POWER_CYCLES,	   /* of the reader, to recover */
	UNU_BATTERY_STAT_EEPROM_WRITES,	   /* to the reader */
	UNU_BATTERY_STAT_FRAMES,	   /* verified reads of all three blocks */
	UNU_BATTERY_STAT_COMMANDS,	   /* acknowledged by the tag */
	__UNU_BATTERY_STAT_MAX
};

#define UNU_BATTERY_STAT_MAX (__UNU_BATTERY_STAT_MAX - 1)

/*
 * Inside UNU_BATTERY_A_WAITS: what the driver has had to wait for since the reader
 * was bound. Each is nested, and left out until such a wait has ended well. A time
 * runs until the driver saw the end, so the hardware may have been quicker.
 */
enum unu_battery_wait {
	UNU_BATTERY_WAIT_UNSPEC,
	UNU_BATTERY_WAIT_BOOT,	     /* from the enable line until the reader takes a packet */
	UNU_BATTERY_WAIT_UNREADY,    /* from that line until it stops refusing with status 06 */
	UNU_BATTERY_WAIT_WAKE,	     /* from a write that standby refuses until one is taken */
	UNU_BATTERY_WAIT_ACTIVATION, /* from the start of a poll until a resting tag is active */
	UNU_BATTERY_WAIT_BUSY,	     /* from a request that the tag refuses until it takes one */
	UNU_BATTERY_WAIT_STATE,	     /* from ON or OFF until a read shows the new state */
	__UNU_BATTERY_WAIT_MAX
};

#define UNU_BATTERY_WAIT_MAX (__UNU_BATTERY_WAIT_MAX - 1)

/* Inside each of those, all u32. */
enum unu_battery_wait_attr {
	UNU_BATTERY_WAIT_A_UNSPEC,
	UNU_BATTERY_WAIT_A_COUNT,
	UNU_BATTERY_WAIT_A_LEAST_US,
	UNU_BATTERY_WAIT_A_GREATEST_US,
	__UNU_BATTERY_WAIT_A_MAX
};

#define UNU_BATTERY_WAIT_A_MAX (__UNU_BATTERY_WAIT_A_MAX - 1)

/* Inside UNU_BATTERY_A_PACKET. */
enum unu_battery_packet_attr {
	UNU_BATTERY_PACKET_A_UNSPEC,
	UNU_BATTERY_PACKET_A_PAD,
	UNU_BATTERY_PACKET_A_NUMBER,	/* u32, counts this slot's packets from 0 */
	UNU_BATTERY_PACKET_A_TIME_US,	/* u64, Unix time */
	UNU_BATTERY_PACKET_A_FROM_HOST, /* flag */
	UNU_BATTERY_PACKET_A_DATA,	/* header and payload, cut at UNU_BATTERY_TRACE_BYTES */
	__UNU_BATTERY_PACKET_A_MAX
};

#define UNU_BATTERY_PACKET_A_MAX (__UNU_BATTERY_PACKET_A_MAX - 1)

enum unu_battery_reader {
	UNU_BATTERY_READER_STARTING, /* after binding, enabling or resume */
	UNU_BATTERY_READER_READY,
	UNU_BATTERY_READER_RECOVERING, /* being power-cycled; the pack's data stands */
	UNU_BATTERY_READER_DISABLED,
};

/* What the slot is doing. A whole command sequence counts as one step. */
enum unu_battery_step {
	UNU_BATTERY_STEP_UNKNOWN,   /* nobody has looked into the slot yet, or it is disabled */
	UNU_BATTERY_STEP_SEARCHING, /* the slot is empty */
	UNU_BATTERY_STEP_WATCHING,  /* reads only */
	UNU_BATTERY_STEP_HEARTBEAT,
	UNU_BATTERY_STEP_SWITCHING_OFF,
	UNU_BATTERY_STEP_OPEN_LOOP,
	UNU_BATTERY_STEP_GREETING, /* before the heartbeat, with the seatbox open */
	UNU_BATTERY_STEP_WAKING,   /* the tag cannot be read */
};

enum unu_battery_state {
	UNU_BATTERY_STATE_UNKNOWN,
	UNU_BATTERY_STATE_ASLEEP,
	UNU_BATTERY_STATE_IDLE,
	UNU_BATTERY_STATE_ACTIVE, /* the contacts are live */
};

/*
 * Set before each attempt to write ON, and by a frame that says active. Cleared
 * when the pack is known off or removed, or when the time-out has passed since
 * the last of those. It lasts from one binding of the reader to the next, even if
 * the slot then looks empty. A slot that nobody has looked into has it too, until
 * the time-out has passed since the driver was loaded. A slot without this flag, in
 * a state with no standing request for power, gets no ON until one is requested.
 * A pack with it never gets INSERTED.
 */
#define UNU_BATTERY_F_MAY_BE_LIVE 0x01
/* The request changed, and no read has yet shown the pack in the state asked for. */
#define UNU_BATTERY_F_PENDING 0x02

/* Raw conditions, with no debounce. Removal clears all but the reader's. */
#define UNU_BATTERY_COND_WRONG_STATE  0x01 /* the state read after ON or OFF was wrong */
#define UNU_BATTERY_COND_BLANK	      0x02 /* the last frame was all zeros; the sample is older */
#define UNU_BATTERY_COND_TAG_FAILING  0x04 /* three reads, or three commands, failed in a row */
#define UNU_BATTERY_COND_READER_DOWN  0x08 /* no poll since it failed or hung; or it keeps failing */
#define UNU_BATTERY_COND_SWITCHED_OFF 0x10 /* went off while kept on, and is not active yet */
#define UNU_BATTERY_COND_SILENT	      0x20 /* polls have missed the pack's tag for 300 ms */
#define UNU_BATTERY_COND_MISSING      0x40 /* for 10 s; its power_supply shows no pack */

/* The pack's own low-charge flag. */
#define UNU_BATTERY_SAMPLE_F_LOW 0x01
/* Low, and at 0 %. */
#define UNU_BATTERY_SAMPLE_F_DRAINED 0x02
/*
 * The frame had a value that no such pack can have, a block of all zeros or all ones,
 * or a known false reading of sensors 0 and 1. Nothing in it is believed, except a
 * state that shows the last ON or OFF obeyed. After 60 s of such frames, a block
 * like that fails the read, and a sensor is believed. A frame that is impossible in
 * another way then gives its state and its faults, and keeps this flag.
 */
#define UNU_BATTERY_SAMPLE_F_GLITCH 0x04
/*
 * A pack has a tag on each side and only updates the one in use, so a newly
 * found tag can show an old frame. It is confirmed once its frame has changed.
 * That must happen again after a suspend, in which the pack may have been away.
 */
#define UNU_BATTERY_SAMPLE_F_CONFIRMED 0x08
/* Not confirmed, and read within 9 s of being found. Another read will follow. */
#define UNU_BATTERY_SAMPLE_F_SETTLING 0x10
/*
 * It is as old as the time-out, and the next read is 10 s overdue, not counting
 * suspended time. Nothing in it may be true any more, and the power_supply shows no
 * pack. A pack that is seldom read, as its request asks, never has this flag.
 */
#define UNU_BATTERY_SAMPLE_F_STALE 0x20
/*
 * The pack's field for the current may wrap at 32.7 A, and neither the voltage nor
 * the charge yet tells whether it has. The current given is the last that was sure,
 * or 0. The pack may be under any load. It is read again every second.
 */
#define UNU_BATTERY_SAMPLE_F_UNSURE 0x40
/* The frame shows load, and has not changed for 30 s, so the pack's electronics hang. */
#define UNU_BATTERY_SAMPLE_F_FROZEN 0x80

/* With any of these, a sample shows neither load nor rest. */
#define UNU_BATTERY_SAMPLE_DOUBTS \
	(UNU_BATTERY_SAMPLE_F_GLITCH | UNU_BATTERY_SAMPLE_F_UNSURE | UNU_BATTERY_SAMPLE_F_FROZEN)

#endif /* _UAPI_UNU_BATTERY_H */
