/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The memory of the active tag.
 *
 * Both calls give up with -ECANCELED, before any exchange and with the tag
 * still usable, once another thread has set *cancel. -EMEDIUMTYPE means that the
 * tag has no such memory.
 */

#ifndef _UNU_TAG_H
#define _UNU_TAG_H

#include "nci.h"

int unu_tag_read(struct unu_nci *nci, u16 address, void *data, size_t len, bool again,
		 const bool *cancel);
int unu_tag_write_word(struct unu_nci *nci, u16 address, __le32 word, const bool *cancel);

#endif
