// SPDX-License-Identifier: GPL-2.0
#include "driver/transport.h"

#include <errno.h>
#include <netlink/genl/genl.h>
#include <stdlib.h>

#include "driver/encode.h"
#include "driver/verdict.h"

/* The kernel fits each part of a dump into this, so there is no need to peek at its length. */
#define DATAGRAM_MAX 8192

/* Only a limit: the kernel charges for what is queued. libnl's 32 kB hold too short a trace. */
#define QUEUE_MAX (256 * 1024)

struct call {
	uint32_t sequence;
	bool dump;
	bool done;
	int result;
	transport_reader reader;
	void *userdata;
};

static int libnl_failed(struct cause *cause, const char *action, int error)
{
	return cause_set(cause, error == -NLE_PERM ? -EPERM : -EIO, "cannot %s: %s", action,
			 nl_geterror(error));
}

int transport_open(struct nl_sock **ret, struct cause *cause)
{
	struct nl_sock *sock = nl_socket_alloc();
	const int on = 1;
	int r;

	if (!sock)
		return cause_set(cause, -ENOMEM, "out of memory");

	/* Every command is answered with a state or an error, so an ACK would add nothing. */
	nl_socket_disable_auto_ack(sock);
	nl_socket_disable_msg_peek(sock);
	nl_socket_set_msg_buf_size(sock, DATAGRAM_MAX);

	r = genl_connect(sock);
	if (!r)
		r = nl_socket_set_nonblocking(sock);
	if (!r)
		r = nl_socket_set_buffer_size(sock, QUEUE_MAX, 0);
	if (r < 0) {
		nl_socket_free(sock);
		return libnl_failed(cause, "open a netlink socket", r);
	}

	/* Should this fail, refusals merely come without their words. */
	setsockopt(nl_socket_get_fd(sock), SOL_NETLINK, NETLINK_EXT_ACK, &on, sizeof(on));
	*ret = sock;
	return 0;
}

int transport_join(struct nl_sock *sock, uint32_t group, struct cause *cause)
{
	int r;

	/* libnl takes 0 for the end of a list, and would report success. */
	if (!group)
		return cause_set(cause, -EPROTO, "the driver lacks a multicast group");

	r = nl_socket_add_membership(sock, (int)group);
	return r < 0 ? libnl_failed(cause, "join a multicast group", r) : 0;
}

int transport_receive(struct nl_sock *sock, transport_reader reader, void *userdata,
		      struct cause *cause)
{
	struct sockaddr_nl sender;
	unsigned char *data = NULL;
	int len = nl_recv(sock, &sender, &data, NULL);
	int result = 0;

	if (!len || len == -NLE_AGAIN)
		return -EAGAIN;
	if (len == -NLE_NOMEM || len == -NLE_MSG_TRUNC)
		return cause_set(cause, -ENOBUFS, "netlink overrun: messages were lost");
	if (len < 0)
		return libnl_failed(cause, "read from netlink", len);

	/* Only the kernel, which is port 0, speaks for the driver. */
	for (struct nlmsghdr *header = (void *)data; !sender.nl_pid && nlmsg_ok(header, len);
	     header = nlmsg_next(header, &len)) {
		int r = reader(header, userdata, cause);

		if (!result)
			result = r;
	}
	free(data);
	return result;
}

/* A dump is read to its end even after a failure: the kernel allows one at a time. */
static int read_answer(const struct nlmsghdr *header, void *userdata, struct cause *cause)
{
	struct call *call = userdata;
	bool verdict = header->nlmsg_type == NLMSG_ERROR || header->nlmsg_type == NLMSG_DONE;

	if (header->nlmsg_seq != call->sequence)
		return 0;

	call->done = verdict || !call->dump;
	if (call->result < 0)
		return 0;
	if (!verdict)
		call->result = call->reader(header, call->userdata, cause);
	else
		call->result = verdict_decode(header, cause);
	return 0;
}

int transport_call(struct nl_sock *sock, struct nl_msg *msg, transport_reader reader,
		   void *userdata, struct cause *cause)
{
	struct call call = { .reader = reader, .userdata = userdata };
	int r;

	if (!msg)
		return cause_set(cause, -ENOMEM, "out of memory");

	r = nl_send_auto(sock, msg);
	call.sequence = nlmsg_hdr(msg)->nlmsg_seq;
	call.dump = nlmsg_hdr(msg)->nlmsg_flags & NLM_F_DUMP;
	nlmsg_free(msg);
	if (r < 0)
		return libnl_failed(cause, "write to netlink", r);

	/* The kernel answers within sendmsg(), and makes each next part of a dump in recvmsg(). */
	while (!call.done) {
		r = transport_receive(sock, read_answer, &call, cause);
		if (r == -EAGAIN)
			return cause_set(cause, -EPROTO, "the kernel gave no answer");
		if (r < 0)
			return r;
	}
	return call.result;
}

static int read_family(const struct nlmsghdr *header, void *userdata, struct cause *cause)
{
	int r = decode_family(header, userdata, cause);

	return r < 0 ? r : 0;
}

/* Asking for a missing family by name would wait for modprobe, which could undo an rmmod. */
int transport_find_family(struct nl_sock *sock, struct driver_family *family, struct cause *cause)
{
	*family = (struct driver_family){ 0 };
	return transport_call(sock, encode_header(GENL_ID_CTRL, CTRL_CMD_GETFAMILY, NLM_F_DUMP),
			      read_family, family, cause);
}
