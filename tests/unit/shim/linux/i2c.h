/* SPDX-License-Identifier: GPL-2.0 */
#ifndef SHIM_LINUX_I2C_H
#define SHIM_LINUX_I2C_H

struct i2c_client;

#define dev_warn(...) ((void)0)

#endif
