/* SPDX-License-Identifier: GPL-2.0 */
/* The kernel's verdict on a request, and the cause of a refusal in words. No I/O. */
#ifndef DRIVER_VERDICT_H
#define DRIVER_VERDICT_H

#include <linux/netlink.h>

#include "driver/cause.h"

/* For NLMSG_ERROR and NLMSG_DONE. Returns 0, the kernel's negative errno, or -EBADMSG. */
int verdict_decode(const struct nlmsghdr *header, struct cause *cause);

#endif
