- id: buildfmt
  name: buildfmt
  description: Format Bazel files
  entry: buildfmt -w --force-exclude
  language: rust
  files: '(^|/)(BUILD|WORKSPACE|WORKSPACE\.bzlmod|(REPO|VENDOR)\.bazel|(BUILD|WORKSPACE|MODULE)(\.[^/]*)?\.(bazel|oss))$|\.(bzl|sky|star|BUILD|BUILD\.bazel|MODULE\.bazel)$'
  require_serial: true

- id: buildfix
  name: buildfix
  description: Fix the labels, dependencies and formatting of the targets that own the changed files
  entry: buildfix all
  language: rust
  types: [text]
  require_serial: true

- id: buildfix-lint
  name: buildfix lint
  description: Lint Bazel files, and apply the fixes that are safe
  entry: buildfix lint --force-exclude
  language: rust
  files: '(^|/)(BUILD|WORKSPACE|WORKSPACE\.bzlmod|(REPO|VENDOR)\.bazel|(BUILD|WORKSPACE|MODULE)(\.[^/]*)?\.(bazel|oss))$|\.(bzl|sky|star|BUILD|BUILD\.bazel|MODULE\.bazel)$'
  require_serial: true

- id: buildfix-sync
  name: buildfix sync
  description: Make the BUILD changes that the changes to the sources call for
  entry: buildfix sync
  language: rust
  pass_filenames: false
  always_run: true
  require_serial: true
