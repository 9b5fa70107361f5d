"""The flight software as the bus sees it: a frame in, a frame out."""

from fsw._manager.contract import Controller
from fsw._manager.manager import MomentumManager
from fsw._scheduler import Scheduler
from fsw._solvers import SolverMissingError
from fsw._tasks import Tasks
from interfaces.bus import Frame
from interfaces.inbox import Inbox
from interfaces.messages import (
    TO_FLIGHT,
    Clock,
    Event,
    EventKind,
    FailSolver,
    Message,
    Restart,
    Sensors,
    TableLoad,
)
from interfaces.packets import Codec, PacketError, Rejection
from interfaces.table import ParameterTable, TableError

_LAST_TICK = 2**31 - 2**25  # leaves room for the ticks that commands and predictions name


class FlightSoftware:
    """Waits for a parameter table, then flies it. No frame, however bad, makes it raise.

    A `controller` stands in for the one that the table names.
    """

    def __init__(self, controller: Controller | None = None) -> None:
        self.is_shut_down = False
        self._controller = controller
        self._codec = Codec(wheels=3)
        self._inbox = Inbox(self._codec, TO_FLIGHT, self._report_rejection)
        self._outgoing: Frame = []
        self._tasks: Tasks | None = None
        self._waiting: Tasks | None = None  # a validated table, until the next step
        self._scheduler = Scheduler()
        self._silent_until = self._solver_fails_until = 0  # [tick]
        self._last_run = -1  # [tick]

    @property
    def manager(self) -> MomentumManager | None:
        """The momentum manager in charge, once there is a table."""
        return self._tasks.manager if self._tasks else None

    def step(self, frame: Frame) -> Frame:
        """Take in a tick's packets, run what is due, and return the packets to send."""
        self._outgoing = []
        for packet in frame:
            message = self._inbox.accept(packet)
            if message is not None and not isinstance(message, Clock):
                self._handle(message)
        tick, tasks = self._inbox.now, self._tasks
        is_due = self._last_run < tick and self._silent_until <= tick < _LAST_TICK
        if tasks and is_due and not self.is_shut_down:
            self._last_run = tick
            if self._waiting and tick % tasks.table.step_ticks == 0:
                tasks = self._activate(self._waiting, tasks)
                self._event(EventKind.TABLE_ACTIVATED, f"controller {tasks.table.controller}")
            tasks.manager._solver_fails = tick < self._solver_fails_until
            self._scheduler.run(tick)
        return self._outgoing

    def _handle(self, message: Message) -> None:
        if isinstance(message, Sensors):
            if self._tasks and self._tasks.monitor.is_plausible(message):
                self._tasks.sensors = message
            elif self._tasks:
                detail = f"Sensors of tick {message.tick}"
                self._inbox.reject(PacketError(Rejection.IMPLAUSIBLE, detail))
        elif isinstance(message, TableLoad):
            self._load(message.table)
        elif isinstance(message, FailSolver):
            self._solver_fails_until = message.until_tick
        elif isinstance(message, Restart):
            self._silent_until = message.until_tick
            if self._tasks:
                table = (self._waiting or self._tasks).table
                self._activate(Tasks(table, self._controller, self._send), None)
                self._event(EventKind.RESTARTED, "all but the parameter table is forgotten")
        else:
            self.is_shut_down = True

    def _load(self, text: str) -> None:
        """Validate a table and build all that it needs, or refuse it whole."""
        try:
            table = ParameterTable.from_json(text)
            flying = self._tasks.table if self._tasks else table
            if (table.tick, len(table.wheels)) != (flying.tick, len(flying.wheels)):
                raise TableError("the tick and the number of wheels cannot change in flight")
            tasks = Tasks(table, self._controller, self._send)
        except (TableError, SolverMissingError) as error:
            self._event(EventKind.TABLE_REFUSED, str(error))
            return
        if self._tasks:
            self._waiting = tasks
        else:
            self._codec.set_wheels(len(table.wheels))
            self._activate(tasks, None)

    def _activate(self, tasks: Tasks, previous: Tasks | None) -> Tasks:
        self._scheduler = tasks.start(max(self._inbox.now, self._silent_until), previous)
        self._tasks, self._waiting = tasks, None
        return tasks

    def _send(self, message: Message) -> None:
        self._outgoing.append(self._codec.encode(message))

    def _event(self, kind: EventKind, detail: str) -> None:
        self._send(Event(self._inbox.now, kind, detail))

    def _report_rejection(self, detail: str) -> None:
        self._event(EventKind.PACKET_REJECTED, detail)
