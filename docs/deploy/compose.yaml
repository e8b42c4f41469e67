services:
  duebook:
    build:
      context: ../..
      dockerfile: docs/deploy/Dockerfile
    restart: unless-stopped
    # A stop waits for the charges under way.
    stop_grace_period: 3m
    ports:
      - 127.0.0.1:8080:8080
    environment:
      DUEBOOK_DATABASE_URL: postgres://duebook:${POSTGRES_PASSWORD:?set it in .env}@postgres/duebook
      DUEBOOK_SECRET: ${DUEBOOK_SECRET:?set it in .env}
      DUEBOOK_PUBLIC_URL: ${DUEBOOK_PUBLIC_URL:-http://127.0.0.1:8080}
      DUEBOOK_TRUSTED_PROXIES:
      DUEBOOK_SMTP_URL:
      DUEBOOK_MAIL_FROM:
    depends_on:
      postgres:
        condition: service_healthy

  postgres:
    image: postgres:18
    restart: unless-stopped
    environment:
      POSTGRES_USER: duebook
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in .env}
    volumes:
      - postgres:/var/lib/postgresql
    healthcheck:
      test: pg_isready --host 127.0.0.1 --username duebook
      interval: 2s
      retries: 30

volumes:
  postgres:
