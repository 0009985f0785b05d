cc_library(name = 'greet', hdrs = ['greet.h'],
  deps = ['//text:text'],  # for shout()
  visibility = ['//visibility:public'])
