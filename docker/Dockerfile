# Build from the repository's root: docker build -f docker/Dockerfile -t eyrie .

FROM node:22.20.0-bookworm-slim AS build
WORKDIR /app
COPY package.json package-lock.json .npmrc ./
RUN npm ci --include=dev --ignore-scripts
COPY . .
RUN npm run build && npm prune --omit=dev --ignore-scripts

FROM node:22.20.0-bookworm-slim
WORKDIR /app
COPY --from=build /app/package.json ./
COPY --from=build /app/node_modules node_modules
COPY --from=build /app/dist dist
COPY --from=build /app/schema/schema.graphql schema/
RUN ln -s /app/dist/server/cli/main.js /usr/local/bin/eyrie && install -d -o node -g node /data
USER node
ENV NODE_ENV=production EYRIE_DATA=/data/store EYRIE_HOST=0.0.0.0 EYRIE_PORT=4000
VOLUME /data
EXPOSE 4000
HEALTHCHECK --interval=10s --timeout=10s --start-period=60s \
  CMD ["node", "-e", "fetch(`http://127.0.0.1:${process.env.EYRIE_PORT}/health`).then(({ ok }) => process.exit(ok ? 0 : 1))"]
ENTRYPOINT ["eyrie"]
CMD ["serve"]
