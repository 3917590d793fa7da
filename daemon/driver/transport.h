/* SPDX-License-Identifier: GPL-2.0 */
/* Generic netlink sockets that never block. */
#ifndef DRIVER_TRANSPORT_H
#define DRIVER_TRANSPORT_H

#include <netlink/netlink.h>

#include "driver/decode.h"

typedef int (*transport_reader)(const struct nlmsghdr *header, void *userdata, struct cause *cause);

/* Close it with nl_socket_free(). */
int transport_open(struct nl_sock **ret, struct cause *cause);

int transport_join(struct nl_sock *sock, uint32_t group, struct cause *cause);

/*
 * Hands each message of one datagram to @reader, and returns its first failure. -EAGAIN if
 * nothing waits, -ENOBUFS if messages were lost.
 */
int transport_receive(struct nl_sock *sock, transport_reader reader, void *userdata,
		      struct cause *cause);

/* Sends and frees @msg, which may be NULL, and hands the answer or the whole dump to @reader. */
int transport_call(struct nl_sock *sock, struct nl_msg *msg, transport_reader reader,
		   void *userdata, struct cause *cause);

/* @family is all zeros if the module is not loaded. */
int transport_find_family(struct nl_sock *sock, struct driver_family *family, struct cause *cause);

#endif
