"""Whatever the API's own description allows, and much that it does not, gets no 5xx."""

import schemathesis
from desks import Server, book
from hypothesis import HealthCheck, Phase, given, settings
from schemathesis import GenerationMode
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi.checks import response_schema_conformance


def test_no_request_fails_the_server(book_path):
    with Server("--book", book_path, "--clock", "manual", cwd=book_path.parent) as server:
        book(server.client())
        schema = schemathesis.openapi.from_url(f"{server.url}/openapi.json")
        operations = [each.ok() for each in schema.get_all_operations()]
        assert len(operations) > 20
        for operation in operations:
            modes = (
                GenerationMode if operation.body or operation.query else [GenerationMode.POSITIVE]
            )
            for mode in modes:
                fuzz(operation, mode)


def fuzz(operation, mode):
    @given(operation.as_strategy(generation_mode=mode))
    @settings(
        max_examples=25 if operation.body else 6,
        derandomize=True,
        database=None,
        deadline=None,
        phases=[Phase.generate],
        suppress_health_check=list(HealthCheck),
    )
    def send(case):
        case.call_and_validate(
            checks=[not_a_server_error, response_schema_conformance], timeout=120
        )

    send()
