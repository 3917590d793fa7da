/* SPDX-License-Identifier: GPL-2.0 */
/* The driver is written for Linux 6.12. This adapts it to other kernels; include it last. */

#ifndef _UNU_COMPAT_H
#define _UNU_COMPAT_H

#include <linux/i2c.h>
#include <linux/version.h>
#include <net/genetlink.h>

#if LINUX_VERSION_CODE < KERNEL_VERSION(6, 1, 0)
#error "unu_battery needs Linux 6.1 or later"
#endif

#if LINUX_VERSION_CODE < KERNEL_VERSION(6, 3, 0)
#define probe probe_new
#endif

#if LINUX_VERSION_CODE >= KERNEL_VERSION(6, 18, 0)
#define HAVE_POWER_SUPPLY_STATE_OF_HEALTH
#endif

#ifndef GENL_MCAST_CAP_NET_ADMIN
#define GENL_MCAST_CAP_NET_ADMIN GENL_UNS_ADMIN_PERM
#endif

#endif
