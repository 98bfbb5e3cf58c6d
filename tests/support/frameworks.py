"""Compiling the examples for the Pico SDK and ESP-IDF, without either."""

import re
import subprocess

# Written from the frameworks' headers, for want of the frameworks. It finds slips, and no more.
DECLARED = {
    "pico/main.c": """typedef struct i2c_inst i2c_inst_t; extern i2c_inst_t *i2c_default;
        enum { GPIO_FUNC_I2C, PICO_DEFAULT_I2C_SDA_PIN, PICO_DEFAULT_I2C_SCL_PIN };
        uint32_t time_us_32(void); bool stdio_init_all(void);
        int putchar_raw(int), getchar_timeout_us(uint32_t);
        unsigned i2c_init(i2c_inst_t *, unsigned);
        void gpio_set_function(unsigned, int), gpio_pull_up(unsigned);
        int i2c_write_timeout_us(i2c_inst_t *, uint8_t, const uint8_t *, size_t, bool, unsigned);
        int i2c_read_timeout_us(i2c_inst_t *, uint8_t, uint8_t *, size_t, bool, unsigned);""",
    "esp-idf/main/main.c": """typedef struct bus *i2c_master_bus_handle_t;
        typedef struct dev *i2c_master_dev_handle_t; typedef uint32_t TickType_t;
        enum { ESP_OK, UART_NUM_0, I2C_ADDR_BIT_LEN_7, I2C_CLK_SRC_DEFAULT, ESP_LOG_NONE };
        typedef struct { int dev_addr_length, device_address, scl_speed_hz; } i2c_device_config_t;
        typedef struct { int i2c_port, sda_io_num, scl_io_num, clk_source, glitch_ignore_cnt;
            struct { uint32_t enable_internal_pullup : 1; } flags; } i2c_master_bus_config_t;
        void ESP_ERROR_CHECK(int), esp_log_level_set(const char *, int);
        int64_t esp_timer_get_time(void);
        int uart_driver_install(int, int, int, int, void *, int),
            uart_read_bytes(int, void *, uint32_t, TickType_t),
            uart_write_bytes(int, const void *, size_t),
            i2c_new_master_bus(const i2c_master_bus_config_t *, i2c_master_bus_handle_t *),
            i2c_master_bus_add_device(
                i2c_master_bus_handle_t, const i2c_device_config_t *, i2c_master_dev_handle_t *),
            i2c_master_transmit(i2c_master_dev_handle_t, const uint8_t *, size_t, int),
            i2c_master_transmit_receive(
                i2c_master_dev_handle_t, const uint8_t *, size_t, uint8_t *, size_t, int);""",
}


def compile_example(folder, example, *flags):
    own = re.sub(
        r'#include "(?!jounce|walk|wear).*', "", (folder / "example" / example).read_text()
    )
    standard = "".join(f"#include <std{each}.h>\n" for each in ("bool", "def", "int"))
    command = ["gcc", "-Wall", "-Werror", "-I.", "-Iexample", *flags, "-xc", "-"]
    source = f"{standard}{DECLARED[example]}\n{own}"
    return subprocess.run(command, cwd=folder, input=source, capture_output=True, text=True)
