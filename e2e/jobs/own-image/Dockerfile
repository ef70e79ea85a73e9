# A job's own image, made as docs/kubernetes.md says.
ARG DRIVER
FROM ${DRIVER}
USER root
COPY package.json package-lock.json /app/
RUN npm ci --omit=dev
COPY src /app/src
USER 1000:1000
