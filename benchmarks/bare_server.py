"""The least that a durable quote could cost: one FastAPI handler, and one SQLite insert."""

import socket
import sqlite3
import sys

import uvicorn
from fastapi import FastAPI
from pydantic import BaseModel

app = FastAPI()
sql = sqlite3.connect(sys.argv[1], isolation_level=None)
sql.executescript(
    "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA fullfsync = ON;"
    "CREATE TABLE quotes (body TEXT)"
)


class Request(BaseModel):
    origin: str
    destination: str
    box: str
    boxes: int


@app.post("/api/quotes", status_code=201)
async def quote(request: Request) -> dict[str, int | None]:
    return {
        "id": sql.execute("INSERT INTO quotes VALUES (?)", (request.model_dump_json(),)).lastrowid
    }


if __name__ == "__main__":
    listener = socket.socket(proto=socket.IPPROTO_TCP)  # asyncio turns off Nagle's delay for these
    listener.bind(("127.0.0.1", 0))
    listener.listen()
    print(f"http://127.0.0.1:{listener.getsockname()[1]}", flush=True)
    # The desk's own parser of HTTP. The tests install a faster one, which the desk cannot use.
    config = uvicorn.Config(app, log_level="warning", access_log=False, http="h11")
    uvicorn.Server(config).run([listener])
