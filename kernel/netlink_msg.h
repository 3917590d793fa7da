/* SPDX-License-Identifier: GPL-2.0 */
/* The attributes of the driver's netlink messages. Each returns 0 or -EMSGSIZE. */

#ifndef _UNU_NETLINK_MSG_H
#define _UNU_NETLINK_MSG_H

#include <linux/skbuff.h>

#include "reader/diag.h"
#include "slot.h"

/* Room for the largest message, about 440 bytes. Listeners' queues are charged for all of it. */
#define UNU_NETLINK_MSG_SIZE 576
/* And for the waits, which only an answer has. */
#define UNU_NETLINK_WAITS_SIZE 256

int unu_netlink_put_status(struct sk_buff *skb, const struct unu_status *status);
int unu_netlink_put_stats(struct sk_buff *skb, struct unu_diag *diag);
int unu_netlink_put_packet(struct sk_buff *skb, const struct unu_traced_packet *packet);
int unu_netlink_put_generation(struct sk_buff *skb, u64 generation);

#endif
