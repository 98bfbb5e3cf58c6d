// The pins' configuration, from the nRF52840's product specification.
#pragma once
#include <stdint.h>

extern "C" uint32_t p1_pin_cnf[32];
static const struct { uint32_t *PIN_CNF; } NRF_P1[] = {{p1_pin_cnf}};
enum { GPIO_PIN_CNF_DIR_Pos = 0, GPIO_PIN_CNF_DIR_Output = 1 };
enum { GPIO_PIN_CNF_DRIVE_Pos = 8, GPIO_PIN_CNF_DRIVE_H0H1 = 3 };
