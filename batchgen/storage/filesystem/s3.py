"""What S3 needs beyond fsspec's common interface."""

import functools
import os
import re
import time
from collections.abc import Iterator
from typing import Any

from batchgen.storage.filesystem.disk import ABANDONED_SECONDS

_IN_URL = re.compile(r"(?:^|(::))(s3a?)://")
_CONFLICTS = {"PreconditionFailed", "412", "ConditionalRequestConflict", "409", "NoSuchUpload"}


def with_own_session(location: str, options: dict[str, Any]) -> dict[str, Any]:
    """Add a session that asks no cloud's metadata address for keys, unless the user opts in."""
    match = _IN_URL.search(location)
    if not match or "AWS_EC2_METADATA_DISABLED" in os.environ:
        return options
    is_chained, protocol = match.groups()
    own = options.get(protocol, {}) if is_chained else options
    own = own | {"session": own.get("session") or _session(own.get("profile"), repr(own))}
    return options | {protocol: own} if is_chained else own


@functools.lru_cache(16)
def _session(profile: str | None, options: str) -> Any:
    """Make one session for each set of options, as fsspec keeps connections by session."""
    from aiobotocore.session import AioSession

    session = AioSession(profile=profile)
    session.get_component("credential_provider").remove("iam-role")
    return session


def is_conflict(error: BaseException | None) -> bool:
    """Whether another writer got in the way. s3fs goes by wording that differs among servers."""
    while error is not None:
        reply = getattr(error, "response", None)
        code = reply.get("Error", {}).get("Code") if isinstance(reply, dict) else None
        if code in _CONFLICTS or type(error).__name__ == "FileExpired":
            return True
        error = error.__cause__
    return False


def abort_abandoned(system: Any, folder: str) -> None:
    """Abort the uploads that are old, or whose file another writer has finished since."""
    bucket, _, prefix = f"{folder}/".partition("/")
    for upload in list(_uploads(system, bucket, prefix)):
        key, began = upload["Key"], upload["Initiated"].timestamp()
        try:
            if time.time() - began > ABANDONED_SECONDS or (
                system.modified(f"{bucket}/{key}").timestamp() >= int(began)
            ):
                system.call_s3(
                    "abort_multipart_upload", Bucket=bucket, Key=key, UploadId=upload["UploadId"]
                )
        except FileNotFoundError:  # no such file yet, or no such upload any more
            continue


def _uploads(system: Any, bucket: str, prefix: str) -> Iterator[dict[str, Any]]:
    after: dict[str, str] = {}
    while True:
        page = system.call_s3("list_multipart_uploads", Bucket=bucket, Prefix=prefix, **after)
        yield from (u for u in page.get("Uploads", ()) if u["Key"].startswith(prefix))
        markers = {name: page.get(f"Next{name}") for name in ("KeyMarker", "UploadIdMarker")}
        if not page.get("IsTruncated") or markers == after:
            return
        after = markers
