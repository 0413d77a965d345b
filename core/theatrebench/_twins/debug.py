"""One run in the caller's own process, for debuggers and profilers. No limit is enforced."""

import time

from theatrebench._plugins.fingerprint import Parts
from theatrebench._plugins.registry import Registry
from theatrebench._plugins.reloading import recording
from theatrebench._runner.child.main import call
from theatrebench._runner.child.methods import Methods
from theatrebench._runner.shared.machine import describe_machine
from theatrebench._runner.shared.views import Turn
from theatrebench._runner.supervisor.inbox import Inbox
from theatrebench._runs.decisions import Decisions, verdicts_for
from theatrebench._runs.instances import instance_model
from theatrebench._runs.seeds import states_kept
from theatrebench._runs.task import Outcome, Task


class RejectedSubmission(ValueError):
    """Not an InputError, so that the command line shows the line that submitted it."""


def carry_out_here(registry: Registry, task: Task) -> Outcome:
    entry = registry.methods[task.variant.problem, task.variant.method]
    methods = Methods(registry, Parts(registry, entry))
    lineage = methods.lineage(task.variant.problem)
    instance = instance_model(lineage[-1], task.member.content, task.member.name)

    def send(kind: bytes, text: str) -> None:
        inbox.last_rejection = None
        inbox.feed(kind + text.encode() + b"\n", time.monotonic())
        inbox.evaluate_next()
        if inbox.last_rejection is not None:
            raise RejectedSubmission(inbox.last_rejection)

    def receive() -> Turn:
        assert isinstance(verdicts, Decisions)
        used = inbox.next_step()[1] if inbox.decided_at else 0.0
        return (verdicts.shown, used) if verdicts.shown else None

    with states_kept(methods.generators), recording():
        # The evaluator has its own instance, as ever, in case the method alters this one.
        verdicts = verdicts_for(lineage, task)
        started, cpu_started = time.monotonic(), time.process_time()
        inbox = Inbox(verdicts, ordered_at=started)
        ending = call(methods, instance, task, send, receive)
    outcome = inbox.outcome()
    outcome.exit, outcome.message = ending["exit"], ending.get("message", outcome.message)
    outcome.seconds = round(time.monotonic() - started, 6)
    outcome.cpu_seconds = round(time.process_time() - cpu_started, 6)
    machine = describe_machine(False)
    outcome.machine = machine | {"enforced": dict.fromkeys(machine["enforced"], False)}
    return outcome
