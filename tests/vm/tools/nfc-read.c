// SPDX-License-Identifier: GPL-2.0
/* Has the kernel's own NFC stack bring nfc0 up, find a Type 2 tag and print its page C0. */

#include <errno.h>
#include <error.h>
#include <stdio.h>
#include <sys/socket.h>
#include <unistd.h>

#include <linux/nfc.h>
#include <netlink/genl/ctrl.h>
#include <netlink/genl/genl.h>

static void request(struct nl_sock *sock, int family, int cmd)
{
	struct nl_msg *msg = nlmsg_alloc();
	int err;

	if (!msg || !genlmsg_put(msg, 0, NL_AUTO_SEQ, family, 0, 0, cmd, NFC_GENL_VERSION) ||
	    nla_put_u32(msg, NFC_ATTR_DEVICE_INDEX, 0) ||
	    nla_put_u32(msg, NFC_ATTR_IM_PROTOCOLS, NFC_PROTO_MIFARE_MASK))
		error(1, ENOMEM, "NFC command %d", cmd);
	err = nl_send_sync(sock, msg);
	if (err)
		error(1, 0, "NFC command %d: %s", cmd, nl_geterror(err));
}

int main(void)
{
	const struct sockaddr_nfc tag = { .sa_family = AF_NFC, .nfc_protocol = NFC_PROTO_MIFARE };
	static const unsigned char read_c0[] = { 0x30, 0xc0 };
	struct nl_sock *sock = nl_socket_alloc();
	unsigned char reply[64];
	int family, fd;
	ssize_t len;

	if (!sock || genl_connect(sock))
		error(1, 0, "no generic netlink");
	family = genl_ctrl_resolve(sock, NFC_GENL_NAME);
	if (family < 0)
		error(1, 0, "the kernel has no NFC stack");
	request(sock, family, NFC_CMD_DEV_UP);
	request(sock, family, NFC_CMD_START_POLL);
	sleep(2);

	fd = socket(AF_NFC, SOCK_SEQPACKET, NFC_SOCKPROTO_RAW);
	if (fd < 0 || connect(fd, (const struct sockaddr *)&tag, sizeof(tag)))
		error(1, errno, "no tag");
	if (write(fd, read_c0, sizeof(read_c0)) < 0)
		error(1, errno, "write");
	len = read(fd, reply, sizeof(reply));
	if (len < 0)
		error(1, errno, "read");
	/* The socket puts a byte of its own in front. */
	for (ssize_t i = 1; i < len; i++)
		printf("%02x", reply[i]);
	putchar('\n');
	return 0;
}
