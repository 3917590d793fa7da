# SPDX-License-Identifier: (GPL-2.0-only OR BSD-2-Clause)
%YAML 1.2
---
$id: http://devicetree.org/schemas/power/supply/unu,battery-reader.yaml#
$schema: http://devicetree.org/meta-schemas/core.yaml#

title: Battery slot of the unu electric scooter

maintainers:
  - unu-battery <unu-battery@localhost>

description:
  The scooter has two slots for removable battery packs. A pack has no data
  wires. It is read and switched through an NFC tag, which faces an NXP PN7150
  reader in the slot. A node describes one such reader.

allOf:
  - $ref: power-supply.yaml#

properties:
  compatible:
    const: unu,battery-reader

  reg:
    maxItems: 1

  enable-gpios:
    maxItems: 1
    description: Powers the reader while asserted. Active low on the scooter.

  interrupt-gpios:
    maxItems: 1
    description:
      Asserted while the reader has a packet for the host. Its level is read, and
      it must also be able to interrupt. Active high on the scooter.

  unu,slot:
    $ref: /schemas/types.yaml#/definitions/uint32
    enum: [0, 1]
    description: The slot that the reader is mounted in. Each has one reader.

required:
  - compatible
  - reg
  - enable-gpios
  - interrupt-gpios
  - unu,slot

unevaluatedProperties: false

examples:
  - |
    #include <dt-bindings/gpio/gpio.h>

    i2c {
        #address-cells = <1>;
        #size-cells = <0>;

        battery-reader@2b {
            compatible = "unu,battery-reader";
            reg = <0x2b>;
            enable-gpios = <&gpio1 10 GPIO_ACTIVE_LOW>;
            interrupt-gpios = <&gpio2 16 GPIO_ACTIVE_HIGH>;
            unu,slot = <0>;
        };
    };
