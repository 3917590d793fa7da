/* SPDX-License-Identifier: GPL-2.0 */
/*
 * One emulated slot: a PN7150 behind an I2C adapter and two GPIO lines, a tag and a BMS.
 *
 * The model is a discrete-event simulation. Everything in struct sim is covered by sim_lock(),
 * which first runs the events that have come due, so no timer ticks while nothing can happen.
 */
#ifndef UNU_BATTERY_SIM_H
#define UNU_BATTERY_SIM_H

#include <linux/gpio/driver.h>
#include <linux/hrtimer.h>
#include <linux/i2c.h>
#include <linux/kernel.h>
#include <linux/kfifo.h>
#include <linux/seq_file.h>
#include <linux/spinlock.h>
#include <linux/wait.h>

#define SIM_SLOTS  3
#define SIM_NEVER  KTIME_MAX
#define SIM_US(us) ((s64)(us)*NSEC_PER_USEC)
#define SIM_MS(ms) ((s64)(ms)*NSEC_PER_MSEC)

/* Eight bits and the acknowledge, at 100 kHz */
#define BYTE_TIME   SIM_US(90)
#define SIM_HAS_IMX IS_BUILTIN(CONFIG_I2C_IMX)

/* An NCI packet: type, segment flag and group; opcode; payload length; payload. */
#define PKT_HEADER	 3
#define PKT_MAX_PAYLOAD	 255
#define PKT_MAX		 (PKT_HEADER + PKT_MAX_PAYLOAD)
#define PKT_TYPE	 0xe0
#define PKT_DATA	 0x00
#define PKT_COMMAND	 0x20
#define PKT_RESPONSE	 0x40
#define PKT_MORE	 0x10
#define PKT_ID(pkt)	 ((pkt)[0] << 8 | (pkt)[1])
#define PKT_REPLY_TO(id) ((id) + ((PKT_RESPONSE - PKT_COMMAND) << 8))

/* Messages, by the first two bytes of their header. */
enum sim_message_id {
	MSG_DATA = 0x0000,
	CMD_RESET = 0x2000,
	CMD_INIT = 0x2001,
	CMD_SET_CONFIG = 0x2002,
	CMD_GET_CONFIG = 0x2003,
	CMD_MAP = 0x2100,
	CMD_DISCOVER = 0x2103,
	CMD_SELECT = 0x2104,
	CMD_DEACTIVATE = 0x2106,
	CMD_STANDBY = 0x2f00,
	CMD_EXTENSIONS = 0x2f02,
	CMD_GET_RF_ENTRY = 0x2f14,
	NTF_REBOOT = 0x6000,
	NTF_CREDIT = 0x6006,
	NTF_ERROR = 0x6007,
	NTF_INTERFACE_ERROR = 0x6008,
	NTF_TARGET = 0x6103,
	NTF_ACTIVATED = 0x6105,
	NTF_DEACTIVATED = 0x6106,
};

enum sim_status {
	ST_OK = 0x00,
	ST_REJECTED = 0x01,
	ST_NOT_INITIALIZED = 0x04,
	ST_SYNTAX = 0x05,
	ST_SEMANTIC = 0x06,
	ST_INVALID_PARAM = 0x09,
	ST_ALREADY_DISCOVERING = 0xa0,
	ST_ACTIVATION_FAILED = 0xa1,
	ST_RF_TIMEOUT = 0xb2,
};

#define PROTOCOL_TYPE2	 0x02
#define PROTOCOL_ISO_DEP 0x04
#define PROTOCOL_MIFARE	 0x80

#define PACK_MEMORY 48
#define PACK_UID    7

enum sim_line {
	LINE_ENABLE,
	LINE_IRQ,
	LINE_COUNT
};
enum sim_wedge {
	WEDGE_NONE,
	WEDGE_UNTIL_CYCLED,
	WEDGE_FOR_GOOD
};
enum sim_stuck {
	STUCK_NONE,
	STUCK_HIGH,
	STUCK_LOW
};
enum sim_empty_read {
	EMPTY_NACK,
	EMPTY_ZEROS,
	EMPTY_ONES
};
enum sim_part {
	PART_ANY,
	PART_WRITE,
	PART_HEADER,
	PART_PAYLOAD
};
enum sim_lone_target {
	LONE_UNANNOUNCED,
	LONE_ACTIVATES,
	LONE_WAITS
};
enum sim_chip_state {
	CHIP_OFF,
	CHIP_BOOTING,
	CHIP_NEEDS_RESET,
	CHIP_NEEDS_INIT,
	CHIP_READY
};
enum sim_rf_state {
	RF_IDLE,
	RF_DISCOVERING,
	RF_WAIT_SELECT,
	RF_ACTIVE
};

/* What can be in the field. The foreign kinds are the values of the "foreign" control. */
enum sim_card {
	CARD_NONE,
	CARD_OTHER_PROTOCOL,
	CARD_SMALL_TYPE2,
	CARD_UNRELATED_TYPE2,
	CARD_REFUSING_ISO_DEP,
	CARD_PACK,
};

/*
 * Of two events due at the same instant, the first listed runs first. From EV_POLL_BEGIN on they
 * belong to an RF state and end with it.
 */
enum sim_event {
	EV_POWER_LOST,
	EV_BOOTED,
	EV_IRQ_FALL,
	EV_NEXT_PACKET,
	EV_COMMAND_DONE,
	EV_POLL_BEGIN,
	EV_POLL_END,
	EV_SELECTED,
	EV_SELF_SELECTED,
	EV_TAG_ANSWER,
	EV_TAG_TIMEOUT,
	EV_CREDIT,
	EV_COUNT,
};

/*
 * The counters of the file "stats". Those that their names do not explain:
 *
 *	violations		pack commands under 400 ms apart; an NCI command within 1 s of one
 *				whose response is unread; data with no credit; power cut while an
 *				RF entry is written
 *	writes_while_irq	writes begun while a packet waited; no host can avoid that race
 *	torn			power lost amid a response, an exchange on the air or a packet; a
 *				write that lost arbitration before its end
 *	mixed_rf_writes		commands that write an RF entry and anything else
 *	unapplied_rf_writes	discoveries after an RF-entry write, with no reset between
 *	foreign_writes		writes to a card that is no pack
 *	stray_writes		writes to the pack's tag that are no known command
 */
enum sim_stat {
	STAT_PACKETS,
	STAT_EEPROM_WRITES,
	STAT_POWER_CYCLES,
	STAT_FIELD_ON_MS,
	STAT_VIOLATIONS,
	STAT_WRITES_WHILE_IRQ,
	STAT_READS_WHILE_LOW,
	STAT_MIXED_RF_WRITES,
	STAT_UNAPPLIED_RF_WRITES,
	STAT_FOREIGN_WRITES,
	STAT_STRAY_WRITES,
	STAT_MALFORMED_PACKETS,
	STAT_INTERRUPTS,
	STAT_NACKS,
	STAT_TORN,
	STAT_EMPTY_READS,
	STAT_LATE_CREDITS,
	STAT_COUNT,
};

/* The numeric controls, named as in debugfs and described in controls.c. */
struct sim_controls {
	u32 present, tag_type, stale_ms, obey, busy, busy_reads, corrupt, wedge, cold_boot;
	u32 nack_errno, standby_nacks, empty_read, zero_reads, ff_reads, stale_irq_us, stuck_irq;
	u32 truncate, segment_size, late_credit, reboot, lose_rf_entries, factory_reset;
	u32 late_activation, missed_polls, failed_selects, two_tags, foreign, pull_after;
	u32 needs_select, busy_writes, mute, unpowered, lost_commands, lost_offs;
	u32 hold, noisy_payloads, sleep_ms, power_off, state_delay_ms, timeout_ms, load_ma;
	u32 brake_ma, sag_mv, saturates;
	u32 boot_ms, unready_ms, wake_ms, activation_ms, lone_target, busy_ms, refuse_standby;
	u32 self_select_ms, deaf, payload_nacks, stuck_bus, held_bus, stays_plugged;
	u32 i2c_imx, adapter_retries, arbitration_losses, arbitration_in, arbitration_after;
};

/* A write to a control. */
struct sim_change {
	const struct control *control;
	u32 value; /* the number, or how many bytes there are */
	u8 bytes[PACK_MEMORY];
};

/* A message's payload, put together from its segments. */
struct sim_message {
	u16 id;
	unsigned int len;
	u8 data[PKT_MAX_PAYLOAD];
};

struct sim_pins {
	struct gpio_chip gpio;
	struct irq_domain *domain;
	bool enabled;
	bool level;
	bool masked;
	bool edge_triggered;
	bool edge_seen;
};

/* One I2C message, from its address to the STOP. */
struct sim_transfer {
	bool read;
	bool takes_packet; /* what is read is gone from the outbox */
	u8 filler;	   /* what a read gets beyond the bytes offered */
	unsigned int offered;
	unsigned int len;     /* the bytes so far, without the address */
	unsigned int lost_at; /* the len at which it loses arbitration */
	u8 bytes[PKT_MAX];
};

struct sim_bus {
	struct i2c_adapter adapter;
	struct sim_imx *imx;
	ktime_t last_busy;
	ktime_t waking_until; /* wake_ms after the first attempt */
	ktime_t last_nack;    /* the last attempt that standby refused */
	ktime_t woken_until;  /* a chip woken between polls stays awake until then */
	unsigned int refused; /* attempts refused in this wake-up */
};

struct sim_outbox {
	STRUCT_KFIFO_REC_2(8192) queue;
	u8 packet[PKT_MAX]; /* the one the host is being offered */
	unsigned int len;
	unsigned int taken;
};

struct sim_nci {
	enum sim_chip_state state;
	ktime_t enabled_at;
	bool standby_enabled;
	struct sim_message partial_command;
	struct sim_message partial_data;
	struct sim_message command; /* being carried out while EV_COMMAND_DONE is pending */
};

struct sim_setting {
	u32 key;
	u8 len;
	u8 value[64];
};

struct sim_eeprom {
	struct sim_setting settings[96];
	unsigned int count;
	bool rf_entries_unapplied;
};

struct sim_rf {
	enum sim_rf_state state;
	ktime_t since; /* the state's start; in discovery, that of the last full poll played out */
	u64 field_ns;  /* field time before that */
	s64 poll_time; /* the length of that poll */
	s64 pause;
	unsigned int rounds; /* from one full poll to the next */
	bool polls_nfc_a;
	bool first_round;
	bool field_changed;
	bool iso_dep_mapped;
	enum sim_card targets[2]; /* by discovery id - 1 */
	u8 protocols[2];
	u8 pack_uid[PACK_UID];
	unsigned long departed; /* cards that have left since the poll that saw them began */
	unsigned int target;
	u8 interface;
	struct sim_message request;
};

struct sim_tag {
	u8 uid[PACK_UID];
	enum sim_card foreign; /* the foreign card in the field, if any */
	enum sim_card card;    /* the one that listens, if any */
	bool application_selected;
	bool file_selected;
	unsigned int flipped_bit;
	const char *block_read; /* the status block on its way to the host */
	u8 stale_memory[PACK_MEMORY];
	bool stale_armed;
	ktime_t stale_until;
	bool found; /* the pack has been activated in this discovery */
	ktime_t busy_until;
};

/* The three status blocks. */
struct sim_pack {
	__le16 mv;
	__le16 ma;
	u8 firmware[2];
	__le16 remaining_mah;
	__le16 full_mah;
	__le16 faults;
	s8 sensors[2];
	u8 health;
	u8 low_charge;
	__le32 state;
	u8 serial[16];
	u8 date[8];
	__le16 cycles;
	s8 more_sensors[2];
};

static_assert(sizeof(struct sim_pack) == PACK_MEMORY);

struct sim_bms {
	struct sim_pack pack;
	struct {
		u32 state;
		ktime_t due;
	} next[64]; /* the changes under way, oldest first */
	unsigned int pending;
	ktime_t last_change_asked;
	ktime_t last_on;
	ktime_t times_out_at;
	ktime_t quiet_until;
	s64 flow_ma; /* while it is active; into it if positive */
	ktime_t counted_until;
	s64 uncounted; /* less than one mAh, in mA times us */
};

struct sim_connector {
	wait_queue_head_t changed;
	unsigned int watchers;
	bool told_live; /* what they were last woken for */
};

struct sim_referee {
	ktime_t response_due;
	bool has_credit;
};

#define JOURNAL_LINES 4096

struct sim_journal {
	struct sim *sim;
	unsigned long first, end;
	struct sim_journal_line {
		ktime_t time;
		const char *text;
	} lines[JOURNAL_LINES];
};

struct sim {
	struct device *dev;
	unsigned int slot;
	u16 address;

	raw_spinlock_t lock; /* raw, since the irqchip takes it under the descriptor's lock */
	ktime_t now;	     /* CLOCK_BOOTTIME: the pack's time goes on while the host sleeps */
	ktime_t due[EV_COUNT];
	struct hrtimer timer;
	ktime_t timer_due;

	struct sim_controls controls;
	struct sim_change held[4];
	unsigned int held_count;
	u64 stats[STAT_COUNT];
	struct sim_pins pins;
	struct sim_bus bus;
	struct sim_outbox outbox;
	struct sim_nci nci;
	struct sim_eeprom eeprom;
	struct sim_rf rf;
	struct sim_tag tag;
	struct sim_bms bms;
	struct sim_connector connector;
	struct sim_referee referee;
	struct sim_journal log;
	struct sim_journal reads;
};

/* Uses up one of a "next N" control. */
static inline bool sim_take(u32 *count)
{
	if (!*count)
		return false;
	--*count;
	return true;
}

static inline void sim_after(struct sim *sim, enum sim_event event, s64 ns)
{
	sim->due[event] = sim->now + ns;
}

static inline void sim_cancel(struct sim *sim, enum sim_event event)
{
	sim->due[event] = SIM_NEVER;
}

static inline bool sim_pending(const struct sim *sim, enum sim_event event)
{
	return sim->due[event] != SIM_NEVER;
}

/* clock.c */
int sim_clock_init(struct sim *sim);
unsigned long sim_lock(struct sim *sim) __acquires(&sim->lock);
void sim_unlock(struct sim *sim, unsigned long flags) __releases(&sim->lock);

/* pins.c */
int sim_pins_init(struct sim *sim, const char *label);
void sim_pins_update(struct sim *sim);
bool sim_pins_irq_due(const struct sim *sim);
bool sim_pins_claim_irq(struct sim *sim);
void sim_pins_cut_power(struct sim *sim);

/* adapter.c */
int sim_adapter_init(struct sim *sim);
void sim_adapter_shut_down_host(struct sim *sim, enum system_states why);

/* imx.c, which is built only if SIM_HAS_IMX */
struct sim_imx *sim_imx_create(struct sim *sim);
int sim_imx_transfer(struct sim_imx *imx, struct i2c_msg *msgs, int count);

/* bus.c, for the adapters; they call without the lock */
bool sim_bus_sticks(struct sim *sim);
bool sim_bus_start(struct sim *sim, struct sim_transfer *transfer, u16 address, bool read);
void sim_bus_move(struct sim_transfer *transfer, u8 *byte);
bool sim_bus_is_lost(const struct sim_transfer *transfer);
void sim_bus_stop(struct sim *sim, const struct sim_transfer *transfer);

/* outbox.c */
#define sim_send_bytes(sim, id, ...) \
	sim_send(sim, id, (const u8[]){ __VA_ARGS__ }, sizeof((const u8[]){ __VA_ARGS__ }))
void sim_send(struct sim *sim, u16 id, const u8 *payload, unsigned int len);
int sim_outbox_inject(struct sim *sim, const u8 *bytes, unsigned int len);
bool sim_outbox_empty(struct sim *sim);
void sim_outbox_offer(struct sim *sim);
void sim_outbox_take(struct sim *sim, unsigned int len);
void sim_outbox_clear(struct sim *sim);

/* nci.c */
void sim_nci_power_on(struct sim *sim);
void sim_nci_booted(struct sim *sim);
void sim_nci_power_lost(struct sim *sim);
void sim_nci_receive(struct sim *sim, const u8 *packet, unsigned int len, bool cut_off);
void sim_nci_command_done(struct sim *sim);
void sim_respond(struct sim *sim, enum sim_status status);

/* eeprom.c */
void sim_eeprom_factory_reset(struct sim *sim);
void sim_eeprom_lose_rf_entries(struct sim *sim);
void sim_eeprom_drop_config(struct sim *sim);
void sim_eeprom_set(struct sim *sim, const struct sim_message *cmd);
void sim_eeprom_get(struct sim *sim, const struct sim_message *cmd);
void sim_eeprom_get_rf_entry(struct sim *sim, const struct sim_message *cmd);
bool sim_eeprom_writes_rf_entry(const struct sim_message *cmd);
unsigned int sim_eeprom_pause_ms(struct sim *sim);
bool sim_eeprom_detector_on(struct sim *sim);
void sim_eeprom_show(struct sim *sim, struct seq_file *out);

/* discovery.c */
void sim_discovery_start(struct sim *sim);
void sim_discovery_stopping(struct sim *sim);
void sim_discovery_field_changed(struct sim *sim, unsigned long departed);
void sim_discovery_deaf_changed(struct sim *sim);
bool sim_discovery_between_polls(const struct sim *sim);
u64 sim_discovery_field_ns(const struct sim *sim);
void sim_discovery_poll_begin(struct sim *sim);
void sim_discovery_poll_end(struct sim *sim);

/* rf.c */
void sim_rf_enter(struct sim *sim, enum sim_rf_state state);
void sim_rf_report_targets(struct sim *sim);
void sim_rf_map(struct sim *sim, const struct sim_message *cmd);
void sim_rf_discover(struct sim *sim, const struct sim_message *cmd);
void sim_rf_select(struct sim *sim, const struct sim_message *cmd);
void sim_rf_deactivate(struct sim *sim, const struct sim_message *cmd);
void sim_rf_transmit(struct sim *sim, const struct sim_message *data);
u64 sim_rf_field_ns(const struct sim *sim);
void sim_rf_selected(struct sim *sim);
void sim_rf_self_selected(struct sim *sim);
void sim_rf_tag_answer(struct sim *sim);
void sim_rf_tag_timeout(struct sim *sim);
void sim_rf_credit(struct sim *sim);

/* tag.c */
void sim_tag_init(struct sim *sim);
void sim_tag_moved(struct sim *sim);
void sim_tag_foreign_moved(struct sim *sim);
void sim_tag_replaced(struct sim *sim);
void sim_tag_arm_stale(struct sim *sim);
u8 sim_tag_protocol(const struct sim *sim, enum sim_card card);
unsigned int sim_tag_identify(const struct sim *sim, enum sim_card card, u8 *out);
void sim_tag_activate(struct sim *sim, enum sim_card card);
unsigned int sim_tag_exchange(struct sim *sim, const struct sim_message *request, u8 *reply);

/* bms.c */
void sim_bms_init(struct sim *sim);
const u8 *sim_bms_memory(struct sim *sim);
struct sim_pack sim_bms_measure(struct sim *sim);
bool sim_bms_active(struct sim *sim);
ktime_t sim_bms_next_change(struct sim *sim);
void sim_bms_timeout_changed(struct sim *sim);
void sim_bms_load_changed(struct sim *sim);
void sim_bms_set_memory(struct sim *sim, const u8 *memory);
void sim_bms_command(struct sim *sim, const u8 *data);

/* connector.c */
extern const struct file_operations sim_connector_fops;
ktime_t sim_connector_due(struct sim *sim);
bool sim_connector_claim_news(struct sim *sim);

/* referee.c */
void sim_violation(struct sim *sim, const char *rule);
void sim_referee_reset(struct sim *sim);
void sim_referee_host_read(struct sim *sim, const u8 *packet);
void sim_referee_command(struct sim *sim);
bool sim_referee_spend_credit(struct sim *sim);
void sim_count_packet(struct sim *sim);

/* journal.c */
extern const struct file_operations sim_journal_fops;
void sim_journal_add(struct sim_journal *journal, const char *text);

/* controls.c */
int sim_controls_init(struct sim *sim, struct dentry *root);
void sim_controls_release(struct sim *sim);

#endif
