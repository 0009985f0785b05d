cc_library(
    name = "text",
    hdrs = ["text.h"],
    visibility = ["//visibility:public"],
)
