# The operator's image. Build it from the repository's root.
# The stages `packages` and `build` are the same in all three Dockerfiles, so the builder's cache runs them once.
ARG BASE=node:24-slim

FROM ${BASE} AS packages
WORKDIR /opt/sparklet
COPY package.json package-lock.json ./
RUN npm ci --omit=dev --ignore-scripts --no-audit --no-fund && npm cache clean --force

FROM ${BASE} AS build
WORKDIR /opt/sparklet
COPY package.json package-lock.json ./
RUN npm ci --ignore-scripts --no-audit --no-fund && npm cache clean --force
COPY tsconfig.json ./
COPY contract contract
COPY operator/src operator/src
COPY runtime/src runtime/src
RUN npm run build

FROM packages
COPY --from=build /opt/sparklet/dist/contract /opt/sparklet/dist/contract
COPY --from=build /opt/sparklet/dist/operator /opt/sparklet/dist/operator
COPY LICENSE /opt/sparklet/
USER 1000:1000
ENTRYPOINT ["node", "/opt/sparklet/dist/operator/src/main.js"]
