/* SPDX-License-Identifier: GPL-2.0 */
#ifndef SHIM_LINUX_GPIO_CONSUMER_H
#define SHIM_LINUX_GPIO_CONSUMER_H

struct gpio_desc;

#endif
