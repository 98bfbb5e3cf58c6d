"""A CMake library, which is also an ESP-IDF component and a Zephyr module."""

from jounce.exports.library import Library
from jounce.exports.names import SDK_HEADERS

CMAKE = Library(
    model_folder="",
    adapter_folder="example/",
    templates={
        "CMakeLists.txt": "library.cmake",
        "zephyr/module.yml": "zephyr.yml",
        "zephyr/CMakeLists.txt": "zephyr.cmake",
        "example/CMakeLists.txt": "example.cmake",
        "example/classify.c": "classify.c",
        "example/verify.c": "verify.c",
    },
    node_folder="example/",
    node_templates={
        "example/pico/CMakeLists.txt": "pico.cmake",
        "example/pico/main.c": "pico.c",
        "example/esp-idf/CMakeLists.txt": "idf.cmake",
        "example/esp-idf/sdkconfig.defaults": "sdkconfig.defaults",
        "example/esp-idf/main/CMakeLists.txt": "idf_main.cmake",
        "example/esp-idf/main/main.c": "idf.c",
    },
    framework_headers=SDK_HEADERS,
    always_has_node=True,
)
