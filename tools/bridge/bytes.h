/* SPDX-License-Identifier: GPL-2.0 */
#pragma once

#include <stdint.h>

/* All three protocols are little-endian, and none aligns its fields. */

static inline uint16_t get_le16(const uint8_t *p)
{
	return p[0] | p[1] << 8;
}

static inline uint32_t get_le32(const uint8_t *p)
{
	return get_le16(p) | (uint32_t)get_le16(p + 2) << 16;
}

static inline void put_le16(uint8_t *p, uint16_t value)
{
	p[0] = value & 0xff;
	p[1] = value >> 8;
}

static inline void put_le32(uint8_t *p, uint32_t value)
{
	put_le16(p, value & 0xffff);
	put_le16(p + 2, value >> 16);
}
