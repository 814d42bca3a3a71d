"""What LocalStack does differently from AWS, or slowly, in places that an executor cannot reach."""

import contextlib
import json
import os

from localstack.aws.api import CommonServiceException
from localstack.aws.api.lambda_ import InvalidRequestContentException
from localstack.services.lambda_ import api_utils
from localstack.services.lambda_.invocation.assignment import AssignmentService
from localstack.services.lambda_.invocation.execution_environment import InvalidStatusException
from localstack.services.lambda_.invocation.lambda_service import LambdaService
from localstack.services.lambda_.invocation.version_manager import LambdaVersionManager
from localstack.utils.patch import patch

from node_executor import PAYLOAD_LIMIT


def install() -> None:
    patch(LambdaService.invoke)(_check_payload)
    patch(AssignmentService.get_environment)(_get_environment_despite_races)
    patch(api_utils.map_config_out)(_report_real_architecture)
    # Copying each log to CloudWatch costs about as much as the invocation. LogType=Tail still returns it.
    LambdaVersionManager.store_logs = lambda *args, **kwargs: None


def _report_real_architecture(map_config_out, *arguments, **options):
    """Every function runs on this machine's CPU, whatever it was deployed for. A driver chooses the builds of native
    addons by this answer."""
    return {**map_config_out(*arguments, **options), "Architectures": [os.environ["MAYFLY_ARCHITECTURE"]]}


def _check_payload(invoke, self, *, payload: bytes | None, **arguments):
    if payload and len(payload) > PAYLOAD_LIMIT:
        message = f"Request must be smaller than {PAYLOAD_LIMIT} bytes for the InvokeFunction operation"
        raise CommonServiceException("RequestEntityTooLargeException", message, status_code=413, sender_fault=True)
    try:
        json.loads(payload or b"{}")
    except ValueError as error:
        raise InvalidRequestContentException(f"Could not parse request body into json: {error}", Type="User")
    return invoke(self, payload=payload or None, **arguments)


@contextlib.contextmanager
def _get_environment_despite_races(get_environment, *arguments):
    """In a burst, one request can take the environment that another has just started, or add to the table that another
    is reading. The loser would get a 500."""
    with contextlib.ExitStack() as stack:
        environment = None
        while environment is None:
            try:
                environment = stack.enter_context(get_environment(*arguments))
            except InvalidStatusException:
                pass
            except RuntimeError as error:
                if "during iteration" not in str(error):
                    raise
        yield environment
