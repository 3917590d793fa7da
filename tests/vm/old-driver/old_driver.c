// SPDX-License-Identifier: GPL-2.0
/* The driver's netlink family, one version behind. It counts what it is sent, and refuses it. */

#include <linux/module.h>
#include <net/genetlink.h>

#include "unu_battery.h"

static unsigned int messages;
module_param(messages, uint, 0444);
MODULE_PARM_DESC(messages, "how many have come");

static int count_command(struct sk_buff *skb, struct genl_info *info)
{
	messages++;
	return -ENODEV;
}

static int count_dump(struct sk_buff *skb, struct netlink_callback *cb)
{
	messages++;
	return -ENODEV;
}

static struct genl_small_ops ops[UNU_BATTERY_CMD_MAX];

static const struct genl_multicast_group groups[] = {
	{ .name = UNU_BATTERY_MCGRP_EVENTS },
	{ .name = UNU_BATTERY_MCGRP_TRACE },
};

static struct genl_family family = {
	.name = UNU_BATTERY_GENL_NAME,
	.version = UNU_BATTERY_GENL_VERSION - 1,
	.module = THIS_MODULE,
	.small_ops = ops,
	.n_small_ops = ARRAY_SIZE(ops),
	.resv_start_op = UNU_BATTERY_CMD_MAX + 1,
	.mcgrps = groups,
	.n_mcgrps = ARRAY_SIZE(groups),
};

static int __init old_driver_init(void)
{
	int i;

	for (i = 0; i < ARRAY_SIZE(ops); i++) {
		ops[i].cmd = i + 1;
		ops[i].doit = count_command;
		ops[i].dumpit = count_dump;
	}
	return genl_register_family(&family);
}
module_init(old_driver_init);

static void __exit old_driver_exit(void)
{
	genl_unregister_family(&family);
}
module_exit(old_driver_exit);

MODULE_DESCRIPTION("A stand-in for a unu_battery that is too old");
MODULE_LICENSE("GPL");
