FROM python:3.11.13-slim-bookworm AS build
WORKDIR /source
COPY pyproject.toml README.md ./
COPY migrations migrations
COPY service service
RUN python -m venv /opt/dutypoint && /opt/dutypoint/bin/pip install --no-cache-dir .

FROM python:3.11.13-slim-bookworm
RUN useradd --uid 10001 --no-log-init --create-home --home-dir /var/lib/dutypoint dutypoint
COPY --from=build /opt/dutypoint /opt/dutypoint
ENV PATH=/opt/dutypoint/bin:$PATH DUTYPOINT_DATA_DIR=/var/lib/dutypoint
USER 10001
WORKDIR /var/lib/dutypoint
EXPOSE 8000
ENTRYPOINT ["dutypoint"]
CMD ["serve", "--host", "0.0.0.0"]
