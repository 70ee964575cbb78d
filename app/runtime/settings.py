"""The service's settings, read from TWONAME_* variables and checked at start-up."""

import os
import re
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field, SecretStr
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from app.runtime.cpu_quota import usable_cpus
from app.runtime.worker import DEFAULT_TIME_LIMIT

ENV_PREFIX = "TWONAME_"


def _split_keys(value: object) -> object:
    if not isinstance(value, str):
        return value
    keys = [key.strip() for key in value.split(",") if key.strip()]
    # A list that holds no key must not quietly leave the service open.
    if not keys or not all(re.fullmatch(r"[!-~]+", key) and not set(key) & set('"[]') for key in keys):
        raise ValueError("must be keys separated by commas, in printable ASCII without spaces, quotes or brackets")
    return keys


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix=ENV_PREFIX, env_ignore_empty=True, frozen=True, allow_inf_nan=False)

    host: str = Field(default="127.0.0.1", min_length=1, description="Address to listen on (default 127.0.0.1).")
    port: int = Field(default=8000, ge=0, le=65535, description="Port to listen on (default 8000).")
    workers: int = Field(
        default_factory=usable_cpus, ge=1, le=512, description="Pricing processes (default: the CPU quota)."
    )
    api_keys: Annotated[tuple[SecretStr, ...], NoDecode, BeforeValidator(_split_keys)] = Field(
        default=(), description="Keys, separated by commas; X-API-Key must be one of them (default: none needed)."
    )
    max_queue: int = Field(
        default=256, ge=0, le=100_000, description="Requests that may wait for a worker; more get 503 (default 256)."
    )
    max_batches: int = Field(default=4, ge=1, le=1000, description="Batches in progress; more get 503 (default 4).")
    time_limit_seconds: float = Field(
        default=DEFAULT_TIME_LIMIT,
        gt=0,
        le=86_400,
        description="Longest that a request may wait, and then run (default 30).",
    )
    batch_time_limit_seconds: float = Field(
        default=600, gt=0, le=86_400, description="Longest that a whole batch may take (default 600)."
    )
    send_time_limit_seconds: float = Field(
        default=60, gt=0, le=86_400, description="Longest that a client may take to read an answer (default 60)."
    )
    stop_notice_seconds: int = Field(
        default=2,
        ge=0,
        le=3600,
        description="How long a stopping server says so before it stops listening (default 2).",
    )
    log_level: Annotated[
        Literal["debug", "info", "warning", "error"], BeforeValidator(lambda level: str(level).lower())
    ] = Field(default="info", description="debug, info, warning or error (default info, a line per request).")


def unknown_variables() -> list[str]:
    """TWONAME_* variables that set nothing: probably misspelt."""
    known = {f"{ENV_PREFIX}{name}".upper() for name in Settings.model_fields}
    return sorted(name for name in os.environ if name.upper().startswith(ENV_PREFIX) and name.upper() not in known)
