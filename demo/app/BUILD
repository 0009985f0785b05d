cc_binary(
    name = "app",
    srcs = ["main.cc"],
    deps = ["//greet"],
)
