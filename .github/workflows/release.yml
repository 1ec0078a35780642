# Builds the packages for all three platforms. A tag such as v0.1.0 also makes a draft release of them.
name: release

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

jobs:
  linux:
    runs-on: ubuntu-latest
    timeout-minutes: 90
    container:
      # The packages need the glibc that they were built with, so this is the oldest Debian supported.
      image: python:3.14-bookworm
      options: --privileged # the acceptance run mounts /proc in its clean system
    steps:
      - uses: actions/checkout@v5
      - name: The tag is the version
        if: github.ref_type == 'tag'
        run: grep -Fx "__version__ = \"${GITHUB_REF_NAME#v}\"" femdesk/version.py
      - run: python3 run.py package --thorough
      - run: python3 run.py acceptance
      - uses: actions/upload-artifact@v5
        if: ${{ !cancelled() }}
        with:
          name: screenshots
          path: dist/acceptance
      - uses: actions/upload-artifact@v5
        with:
          name: package-linux
          path: |
            dist/*.deb
            dist/*.tar.xz
          if-no-files-found: error
          compression-level: 0

  # These runners have no graphics card, so the frozen program solves an example there but draws nothing.
  others:
    strategy:
      fail-fast: false
      matrix:
        include:
          - { name: windows, runner: windows-latest, files: dist/*.exe }
          - { name: macos, runner: macos-latest, files: dist/*.dmg }
    name: ${{ matrix.name }}
    runs-on: ${{ matrix.runner }}
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version-file: .python-version
      - if: runner.os == 'Windows'
        run: choco install nsis --yes --no-progress
      - run: python run.py package
      - uses: actions/upload-artifact@v5
        with:
          name: package-${{ matrix.name }}
          path: ${{ matrix.files }}
          if-no-files-found: error
          compression-level: 0

  draft:
    if: github.ref_type == 'tag'
    needs: [linux, others]
    runs-on: ubuntu-latest
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v6
        with:
          pattern: package-*
          merge-multiple: true
      - run: |
          sha256sum femdesk* > SHA256SUMS
          gh release create "$GITHUB_REF_NAME" --draft --verify-tag --generate-notes femdesk* SHA256SUMS
        env:
          GH_TOKEN: ${{ github.token }}
          GH_REPO: ${{ github.repository }}
