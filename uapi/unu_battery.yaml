# SPDX-License-Identifier: ((GPL-2.0 WITH Linux-syscall-note) OR BSD-3-Clause)

name: unu_battery
# Only this level has a version, and replies that are numbered apart from their requests.
protocol: genetlink-legacy
version: 2
uapi-header: unu_battery.h
c-family-name: unu-battery-genl-name
c-version-name: unu-battery-genl-version
max-by-define: true
kernel-policy: global

doc: |
  The battery slots of the unu electric scooter. Userspace states a goal for
  each slot, and the driver chooses the commands and their timing. This file
  gives the form of the messages, and unu_battery.h says what they mean.

definitions:
  -
    name: interval-min-ms
    type: const
    value: 1000
  -
    name: interval-max-ms
    type: const
    value: 86400000
  -
    name: lease-short-ms
    type: const
    value: 17000
  -
    name: lease-long-ms
    type: const
    value: 180000
  -
    name: timeout-default-ms
    type: const
    value: 75000
  -
    name: load-ma
    type: const
    value: 3000
  -
    name: serial-len
    type: const
    value: 16
  -
    name: uid-max
    type: const
    value: 10
  -
    name: sensors
    type: const
    value: 4
  -
    name: trace-len
    type: const
    value: 256
  -
    name: trace-bytes
    type: const
    value: 64
  -
    name: intent
    type: enum
    entries: [unspec, start, start-once, keep]
  -
    name: lease
    type: enum
    entries: [unspec, short, long]
  -
    name: drop
    type: enum
    entries: [none, lease, "off", drained, unsure]
  -
    name: reader
    type: enum
    entries: [starting, ready, recovering, disabled]
  -
    name: step
    type: enum
    entries: [unknown, searching, watching, heartbeat, switching-off,
              open-loop, greeting, waking]
  -
    name: state
    type: enum
    entries: [unknown, asleep, idle, active]
  -
    name: slot-flags
    type: flags
    name-prefix: unu-battery-f-
    enum-name:
    entries: [may-be-live, pending]
  -
    name: conditions
    type: flags
    name-prefix: unu-battery-cond-
    enum-name:
    entries: [wrong-state, blank, tag-failing, reader-down, switched-off,
              silent, missing]
  -
    name: sample-flags
    type: flags
    name-prefix: unu-battery-sample-f-
    enum-name:
    entries: [low, drained, glitch, confirmed, settling, stale, unsure, frozen]
  -
    name: sample-doubts
    doc: The sample flags glitch, unsure and frozen.
    type: const
    value: 0xc4

attribute-sets:
  -
    name: slot
    doc: The top level of every message.
    name-prefix: unu-battery-a-
    enum-name: unu-battery-attr
    attributes:
      -
        name: pad
        type: pad
      -
        name: slot
        type: u32
      -
        name: request
        type: nest
        nested-attributes: request
      -
        name: generation
        type: u64
        doc: Higher in every later state.
      -
        name: reader
        type: u32
        enum: reader
      -
        name: step
        type: u32
        enum: step
      -
        name: flags
        type: u32
        enum: slot-flags
      -
        name: conditions
        type: u32
        enum: conditions
      -
        name: pack
        type: u32
        doc: The pack's number, which changes at each removal.
      -
        name: uid
        type: binary
        display-hint: hex
      -
        name: tag-type
        type: u32
        doc: 2 or 4.
      -
        name: sample
        type: nest
        nested-attributes: sample
      -
        name: stats
        type: nest
        nested-attributes: stats
      -
        name: packet
        type: nest
        nested-attributes: nci-packet
      -
        name: timeout-ms
        type: u32
        doc: How long after its last ON a pack has surely switched itself off.
      -
        name: dropped
        type: u32
        enum: drop
      -
        name: note
        type: u32
        doc: A client's own number, which the driver only shows.
      -
        name: waits
        type: nest
        nested-attributes: waits
      -
        name: on-age-ms
        type: u64
        doc: Since an ON was last tried.
      -
        name: sent-at-ms
        type: u64
        doc: On CLOCK_BOOTTIME. Ages and the lease count from this time.
  -
    name: request
    doc: The goal for a slot. The first three attributes are required.
    name-prefix: unu-battery-request-a-
    enum-name: unu-battery-request-attr
    attributes:
      -
        name: power
        type: u32
        checks:
          max: 1
      -
        name: seatbox-open
        type: u32
        checks:
          max: 1
      -
        name: interval-ms
        type: u32
        checks:
          min: interval-min-ms
          max: interval-max-ms
      -
        name: pack
        type: u32
        doc: Required with power.
      -
        name: lease-ms
        type: u32
        doc: The time left. Only the driver may send it.
      -
        name: intent
        type: u32
        enum: intent
      -
        name: lease
        type: u32
        enum: lease
  -
    name: sample
    doc: What the pack last showed. Temperatures are in degrees Celsius.
    name-prefix: unu-battery-sample-a-
    enum-name: unu-battery-sample-attr
    attributes:
      -
        name: pad
        type: pad
      -
        name: time-ms
        type: u64
        doc: Unix time of the read.
      -
        name: age-ms
        type: u64
      -
        name: flags
        type: u32
        enum: sample-flags
      -
        name: state
        type: u32
        enum: state
      -
        name: voltage-mv
        type: u32
      -
        name: current-ma
        type: s32
        doc: Negative when discharging.
      -
        name: charge
        type: u32
        doc: Percent.
      -
        name: remaining-mah
        type: u32
      -
        name: full-mah
        type: u32
      -
        name: health
        type: u32
        doc: Percent.
      -
        name: cycles
        type: u32
      -
        name: fault-mask
        type: u32
      -
        name: temp0
        type: s32
      -
        name: temp1
        type: s32
      -
        name: temp2
        type: s32
      -
        name: temp3
        type: s32
      -
        name: fw-major
        type: u32
      -
        name: fw-minor
        type: u32
      -
        name: serial
        type: string
      -
        name: date
        type: string
        doc: Of manufacture, as YYYY-MM-DD.
  -
    name: stats
    doc: Counters, since the reader was bound.
    name-prefix: unu-battery-stat-
    enum-name: unu-battery-stat
    attributes:
      -
        name: packets
        type: u32
      -
        name: retries
        type: u32
      -
        name: empty-interrupts
        type: u32
      -
        name: mismatches
        type: u32
      -
        name: naks
        type: u32
      -
        name: timeouts
        type: u32
      -
        name: power-cycles
        type: u32
      -
        name: eeprom-writes
        type: u32
      -
        name: frames
        type: u32
      -
        name: commands
        type: u32
  -
    name: waits
    doc: What the driver has had to wait for, since the reader was bound.
    name-prefix: unu-battery-wait-
    enum-name: unu-battery-wait
    attributes:
      -
        name: boot
        type: nest
        nested-attributes: wait-times
      -
        name: unready
        type: nest
        nested-attributes: wait-times
      -
        name: wake
        type: nest
        nested-attributes: wait-times
      -
        name: activation
        type: nest
        nested-attributes: wait-times
      -
        name: busy
        type: nest
        nested-attributes: wait-times
      -
        name: state
        type: nest
        nested-attributes: wait-times
  -
    name: wait-times
    doc: The times of one kind of wait.
    name-prefix: unu-battery-wait-a-
    enum-name: unu-battery-wait-attr
    attributes:
      -
        name: count
        type: u32
      -
        name: least-us
        type: u32
      -
        name: greatest-us
        type: u32
  -
    name: nci-packet
    doc: One NCI packet between the driver and the reader.
    name-prefix: unu-battery-packet-a-
    enum-name: unu-battery-packet-attr
    attributes:
      -
        name: pad
        type: pad
      -
        name: number
        type: u32
      -
        name: time-us
        type: u64
        doc: Unix time.
      -
        name: from-host
        type: flag
      -
        name: data
        type: binary
        display-hint: hex

operations:
  enum-model: directional
  name-prefix: unu-battery-cmd-
  enum-name: unu-battery-cmd
  list:
    -
      name: get
      doc: Get the state of a slot. Only this answer has stats and waits.
      attribute-set: slot
      do:
        request:
          value: 1
          attributes: [slot]
        reply: &state
          value: 7
          attributes: [slot, generation, sent-at-ms, reader, step, flags,
                       conditions, timeout-ms, on-age-ms, dropped, note, pack,
                       uid, tag-type, sample, request, stats, waits]
      dump:
        reply: *state
    -
      name: request
      doc: Replace the standing request, or renew its lease.
      attribute-set: slot
      flags: [admin-perm]
      do:
        request:
          value: 2
          attributes: [slot, request, note]
        reply: *state
    -
      name: release
      doc: Drop the standing request.
      attribute-set: slot
      flags: [admin-perm]
      do:
        request:
          value: 3
          attributes: [slot, note]
        reply: *state
    -
      name: disable
      doc: Drop the request, forget the pack and switch the reader off.
      attribute-set: slot
      flags: [admin-perm]
      do:
        request:
          value: 4
          attributes: [slot, note]
        reply: *state
    -
      name: refresh
      doc: Ask for a beat if the pack is in the heartbeat, or else for a read.
      attribute-set: slot
      flags: [admin-perm]
      do:
        request:
          value: 5
          attributes: [slot]
        reply: *state
    -
      name: get-trace
      doc: Get the last packets of each slot, oldest first.
      attribute-set: slot
      flags: [admin-perm]
      dump:
        reply:
          value: 9
          attributes: [slot, packet]
    -
      name: read
      doc: Ask for a read now.
      attribute-set: slot
      flags: [admin-perm]
      do:
        request:
          value: 10
          attributes: [slot]
        reply: *state
    -
      name: state
      doc: A slot has appeared or changed.
      value: 7
      notify: get
      mcgrp: events
    -
      name: gone
      doc: A slot's reader was unbound.
      value: 8
      attribute-set: slot
      event:
        attributes: [slot, generation]
      mcgrp: events
    -
      name: packet
      doc: A packet has passed between the driver and a reader.
      value: 9
      attribute-set: slot
      event:
        attributes: [slot, packet]
      mcgrp: trace

mcast-groups:
  list:
    -
      name: events
    -
      name: trace
      flags: [admin-perm]
