name: CI

on:
  pull_request:
  push:
    branches: [main]
    tags: ['v*']

permissions:
  contents: read

env:
  CI: 'true'

jobs:
  test:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    strategy:
      fail-fast: false
      matrix:
        node: [20, 24]
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with: { node-version: '${{ matrix.node }}', cache: npm }
      - run: sudo apt-get update && sudo apt-get install -y redis-server
      # The full-disk test mounts a small file system in a user namespace.
      - run: sudo sysctl kernel.apparmor_restrict_unprivileged_userns=0
      - run: npm ci
      - run: npm test
      - run: npm run test:install
      - run: npm run lint && npm run format:check && npm run typecheck

  e2e:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with: { node-version: 24, cache: npm }
      - uses: azure/setup-helm@v4
      - uses: helm/kind-action@v1
        with: { install_only: true }
      - run: npm ci
      - run: npm run e2e
        env: { E2E_CLUSTER: kind }

  # Needs the repository variable REGISTRY (a host, and a path under it) and the two secrets below.
  publish:
    if: github.ref_type == 'tag'
    needs: [test, e2e]
    runs-on: ubuntu-latest
    timeout-minutes: 30
    env:
      REGISTRY: ${{ vars.REGISTRY }}
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with: { node-version: 24 }
      - uses: azure/setup-helm@v4
      - name: Check the tag and the registry
        run: |
          : "${REGISTRY:?Set the repository variable REGISTRY}"
          version=$(node -p 'require("./package.json").version')
          [ "$GITHUB_REF_NAME" = "v$version" ] || { echo "The tag must be v$version, as in package.json."; exit 1; }
      - name: Log in
        env:
          USERNAME: ${{ secrets.REGISTRY_USERNAME }}
          PASSWORD: ${{ secrets.REGISTRY_PASSWORD }}
        run: |
          docker login "${REGISTRY%%/*}" --username "$USERNAME" --password-stdin <<<"$PASSWORD"
          helm registry login "${REGISTRY%%/*}" --username "$USERNAME" --password-stdin <<<"$PASSWORD"
      - run: npm run images -- --push "$REGISTRY"
      - name: Publish the chart, pointing at those images
        run: |
          sed -i "s|repository: sparklet-|repository: $REGISTRY/sparklet-|" charts/sparklet/values.yaml
          helm package charts/sparklet --destination "$RUNNER_TEMP"
          helm push "$RUNNER_TEMP"/sparklet-*.tgz "oci://$REGISTRY/charts"
