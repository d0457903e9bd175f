# Builds and tests the addon on each platform and packs the binaries into one tarball.
# A version tag publishes it; a manual run stops short of that.
# npm trusts a workflow only for a package that exists, so the first version is published by hand,
# from the `tarball` artifact of a manual run.
name: Release

on:
  push:
    tags: ['v[0-9]+.[0-9]+.[0-9]+*']
  workflow_dispatch:

permissions:
  contents: read

defaults:
  run:
    shell: bash

env:
  KFIFO_TEST_SLOWDOWN: 3

jobs:
  native:
    strategy:
      fail-fast: false
      matrix:
        include:
          - { target: linux-x64, runner: ubuntu-24.04 }
          - { target: linux-arm64, runner: ubuntu-24.04-arm }
          - { target: win32-x64, runner: windows-2025 }
          - { target: darwin-arm64, runner: macos-15 }
          - { target: darwin-x64, runner: macos-15-intel }
    runs-on: ${{ matrix.runner }}
    timeout-minutes: 30
    steps:
      - run: git config --global core.autocrlf false
      - uses: actions/checkout@v7
      - uses: actions/setup-node@v7
        with:
          node-version: 22
      - run: npm ci
      - name: Build for glibc 2.28
        if: runner.os == 'Linux'
        run: npm run prebuild -- ${{ matrix.target }}
      - run: npm run prepack
      - run: npm run test:c
      - name: Test the binary that will be shipped
        run: rm -rf build && npm run test:js && npm run test:slow
      - name: Run it on glibc 2.28
        if: runner.os == 'Linux'
        run: >
          docker run --rm -v "$PWD:/kfifo" -w /kfifo -v "$(command -v node):/usr/bin/node:ro"
          almalinux:8 node test/packaging/platforms/smoke.mjs
      - uses: actions/upload-artifact@v7
        with:
          name: prebuilds-${{ matrix.target }}
          path: prebuilds
          if-no-files-found: error

  musl:
    strategy:
      fail-fast: false
      matrix:
        include:
          - { target: linux-x64, runner: ubuntu-24.04 }
          - { target: linux-arm64, runner: ubuntu-24.04-arm }
    runs-on: ${{ matrix.runner }}
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v7
      # Not a container job: JavaScript actions do not run in Alpine on arm64.
      - name: Build and test in Alpine
        run: |
          docker run --rm --init --shm-size=1g -v "$PWD:/kfifo" -w /kfifo \
            -e KFIFO_TEST_SLOWDOWN -e npm_config_nodedir=/usr/local node:22-alpine sh -ec '
              apk add build-base cmake linux-headers python3 redis
              npm ci
              npm run prepack
              npm run test:c
              rm -rf build
              npm run test:js
              npm run test:slow'
      - uses: actions/upload-artifact@v7
        with:
          name: prebuilds-${{ matrix.target }}-musl
          path: prebuilds
          if-no-files-found: error

  pack:
    needs: [native, musl]
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-node@v7
        with:
          node-version: 22
      - run: npm ci --ignore-scripts && npm run prepare
      - uses: actions/download-artifact@v8
        with:
          pattern: prebuilds-*
          merge-multiple: true
          path: prebuilds
      - name: Name the repository, which provenance must match
        run: npm pkg set repository.type=git "repository.url=git+$GITHUB_SERVER_URL/$GITHUB_REPOSITORY.git"
      # prepack would replace the gathered binaries with this machine's.
      - run: npm pack --ignore-scripts
      - name: Check that the tarball has all seven binaries
        run: test "$(tar -tzf kfifo-*.tgz | grep -c '^package/prebuilds/.*\.node$')" = 7
      - uses: actions/upload-artifact@v7
        with:
          name: tarball
          path: kfifo-*.tgz
          if-no-files-found: error

  publish:
    if: github.event_name == 'push'
    needs: pack
    runs-on: ubuntu-24.04
    # npm must list this workflow as the package's trusted publisher; there is no token to keep.
    permissions:
      contents: read
      id-token: write
    steps:
      # Trusted publishing needs the npm that comes with Node.js 24.
      - uses: actions/setup-node@v7
        with:
          node-version: 24
      - uses: actions/download-artifact@v8
        with:
          name: tarball
      # The file has this name only if the tag matches the version in package.json.
      - run: |
          version=${GITHUB_REF_NAME#v}
          [[ $version == *-* ]] && channel=next || channel=latest
          npm publish "./kfifo-$version.tgz" --provenance --access public --tag "$channel"
