package io.github.redistx.internal.workspace;

import java.util.ArrayList;
import java.util.HashSet;
import java.util.Iterator;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.function.Supplier;

import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.CommandRejectedException;
import io.github.redistx.internal.model.Hazard;
import io.github.redistx.internal.model.Locks;
import io.github.redistx.internal.model.Reply;
import io.github.redistx.internal.model.TransactionContext;
import io.github.redistx.internal.model.Write;
import io.github.redistx.internal.transport.NoAnswerException;
import io.github.redistx.internal.workspace.CommittedReader.Intent;
import io.github.redistx.internal.workspace.commands.CommandKind;
import io.github.redistx.internal.workspace.policy.KeyPolicy;
import io.github.redistx.internal.workspace.policy.Routed;
import io.github.redistx.internal.workspace.view.OpenIdException;
import org.jspecify.annotations.Nullable;

import org.springframework.dao.DataAccessResourceFailureException;
import org.springframework.dao.InvalidDataAccessApiUsageException;

/**
 * Answers each command as Redis would, by the rules of its policy, and leaves its writes
 * and conditions in the pending changes.
 */
final class CommandRunner {

	private final TransactionContext identity;

	private final WorkspaceRules rules;

	private final WorkspaceServices services;

	private final Locks locks;

	private final PendingChanges pending;

	private final ImmediateCommands immediate;

	/** The keys that it has asked for as guards, whether it got them or not. */
	private final Set<Bytes> tried = new HashSet<>(0);

	CommandRunner(TransactionContext identity, WorkspaceRules rules, WorkspaceServices services, Locks locks,
			PendingChanges pending) {
		this.identity = identity;
		this.rules = rules;
		this.services = services;
		this.locks = locks;
		this.pending = pending;
		this.immediate = new ImmediateCommands(services.transport, pending);
	}

	Reply run(Routed routed, Caller caller) {
		try {
			return runKeepingLookups(routed, caller);
		}
		finally {
			this.pending.forgetLookups();
		}
	}

	Reply runKeepingLookups(Routed routed, Caller caller) {
		try {
			AdmittedCommand call = admit(routed);
			int waits = this.locks.waits();
			Reply reply = run(call, caller);
			noteWaits(call, waits);
			return reply;
		}
		catch (CommandRejectedException ex) {
			return ex.reply();
		}
	}

	/** Fetches what a script's next calls will need. */
	void prefetch(List<Routed> commands) {
		List<Runnable> steps = new ArrayList<>();
		for (Routed routed : commands) {
			try {
				AdmittedCommand call = admit(routed);
				this.pending.catchUpFor(call, true);
				call.readsBehind(this.locks.areReal())
					.forEach((read) -> steps.add(() -> this.pending.simulator().decide(read)));
				steps.add(() -> scout(call, Caller.SCRIPT));
			}
			catch (CommandRejectedException | InvalidDataAccessApiUsageException ignored) {
				// Its real run will report that.
			}
		}
		this.pending.simulator().prefetch(steps, Runnable::run);
	}

	/** Runs a pipeline. A refusal or a failed look-up leaves nothing of it behind. */
	List<Reply> runAll(List<Routed> commands) {
		List<AdmittedCommand> calls = new ArrayList<>(commands.size());
		List<@Nullable Reply> rejections = new ArrayList<>(commands.size());
		for (Routed routed : commands) {
			try {
				calls.add(admit(routed));
				rejections.add(null);
			}
			catch (CommandRejectedException ex) {
				rejections.add(ex.reply());
			}
		}
		Iterator<Reply> replies = runAdmitted(calls).iterator();
		return rejections.stream().map((rejection) -> (rejection != null) ? rejection : replies.next()).toList();
	}

	private List<Reply> runAdmitted(List<AdmittedCommand> calls) {
		Runnable undo = null;
		try {
			if (calls.stream().anyMatch((call) -> !isDeferred(call))) {
				int waits = this.locks.waits();
				calls.forEach(this.pending::reveal);
				this.pending.catchUp(true);
				undo = (calls.size() > 1) ? this.pending.savepoint() : null;
				try {
					this.pending.simulator().prefetch(calls, (call) -> scout(call, Caller.PIPELINE));
				}
				catch (DataAccessResourceFailureException ex) {
					if (!calls.stream().allMatch(this::mayGoUnanswered)) {
						throw ex;
					}
					return calls.stream().map(this::defer).toList();
				}
				calls.forEach((call) -> noteWaits(call, waits));
			}
			List<Reply> replies = new ArrayList<>(calls.size());
			calls.forEach((call) -> replies.add(run(call, Caller.PIPELINE)));
			return replies;
		}
		catch (RuntimeException ex) {
			if (undo != null) {
				this.pending.undoUnlessOverLimit(undo);
			}
			throw ex;
		}
		finally {
			this.pending.forgetLookups();
		}
	}

	boolean hasWrittenOrTried(Bytes key) {
		return this.tried.contains(key) || this.pending.hasWritten(key);
	}

	/**
	 * A write that Redis could not take now fails at its call, where the caller can catch
	 * it.
	 */
	private AdmittedCommand admit(Routed routed) {
		if (routed.spec().isRecent() && routed.policy() != KeyPolicy.BEST_EFFORT) {
			this.services.requireCommand(routed.command().name());
		}
		AdmittedCommand call = AdmittedCommand.of(routed, this.rules, this.pending::hasWritten);
		for (int i = 0; i < call.writes().size() && !call.isBestEffortWrite(); i++) {
			this.services.transport.connect(call.writes().get(i).key());
		}
		return call;
	}

	private Reply run(AdmittedCommand call, Caller caller) {
		if (call.isGuard()) {
			this.services.warnings.warn(Hazard.UNNAMED_LOCK, call.key());
		}
		if (caller.acceptsDeferral() && isDeferred(call)) {
			return defer(call);
		}
		boolean optional = caller.acceptsDeferral() && mayGoUnanswered(call);
		try {
			this.pending.catchUpFor(call, caller != Caller.PIPELINE);
			Reply reply = answer(call, caller);
			return (optional && reply instanceof Reply.Failure) ? defer(call) : reply;
		}
		catch (CommandRejectedException ex) {
			return ex.reply();
		}
		catch (DataAccessResourceFailureException ex) {
			if (!optional) {
				throw ex;
			}
			return defer(call);
		}
	}

	private Reply answer(AdmittedCommand call, Caller caller) {
		if (call.kind() == CommandKind.UNSUPPORTED) {
			return this.immediate.runUnsupported(call);
		}
		if (call.kind() == CommandKind.DELIVERY) {
			return this.immediate.deliver(call, (ack) -> run(admit(new Routed(ack, call.policy())), Caller.TEMPLATE));
		}
		if (!call.kind().isWrite()) {
			return read(call, caller);
		}
		this.pending.writeSet().admit(call.writes());
		if (call.isLockWrite()) {

			return record(call, this.pending.leasedKeys().write(call, caller == Caller.SCRIPT), caller);
		}
		if (caller == Caller.SCRIPT) {
			call.readsBehind(this.locks.areReal())
				.forEach((read) -> this.pending.writeSet().observe(this.pending.simulator().decide(read)));
		}
		if (this.rules.reservedIds() && call.policy().isData() && call.spec().leavesIdOpen(call.command())) {
			return this.pending.reservations().add(call, () -> record(call, write(call, caller), caller));
		}
		return (call.isGuard() && caller != Caller.SCRIPT) ? guard(call, caller) : writeOrBlock(call, caller);
	}

	private boolean isDeferred(AdmittedCommand call) {
		return (this.rules.deferred() || call.policy() == KeyPolicy.DEFERRED) && !call.isLockWrite()
				&& canBeDeferred(call);
	}

	/**
	 * A best-effort write does without its reply rather than fail, unless it hands over
	 * data.
	 */
	private boolean mayGoUnanswered(AdmittedCommand call) {
		return call.isBestEffortWrite() && canBeDeferred(call);
	}

	private boolean canBeDeferred(AdmittedCommand call) {
		if (!call.kind().isWrite() || call.spec().deferredReply(call.command()) == null) {
			return false;
		}
		try {
			return !spansSlots(call);
		}
		catch (NoAnswerException ex) {
			if (!call.isBestEffortWrite()) {
				throw ex;
			}
			// Redis has never said whether it enforces slots. At worst, the write fails
			// later.
			return true;
		}
	}

	private Reply defer(AdmittedCommand call) {
		this.pending.defer(call);
		if (call.policy().isData()) {
			this.pending.drains().note(call, false);
		}
		return Objects.requireNonNull(call.spec().deferredReply(call.command()));
	}

	private boolean spansSlots(AdmittedCommand call) {
		List<Write> writes = call.writes();
		return writes.size() == 1 && !writes.get(0).sources().isEmpty()
				&& this.pending.simulator().spansSlots(writes.get(0).keys());
	}

	private void scout(AdmittedCommand call, Caller caller) {
		Simulator simulator = this.pending.simulator();
		if (caller.acceptsDeferral() && isDeferred(call)) {
			simulator.replay(call.command());
		}
		else if (call.kind().isWrite() && !call.isLockWrite()) {
			if (call.isGuard() && caller != Caller.SCRIPT) {
				simulator.fetcher().wantGuard(call.key());
			}
			write(call, caller);
		}
		else if (call.kind() == CommandKind.READ || call.kind() == CommandKind.SERVER) {
			simulator.read(call.spec(), call.command(), intentOf(call, caller));
		}
	}

	private Intent intentOf(AdmittedCommand call, Caller caller) {
		if (!call.policy().isData()) {
			return Intent.LOOSE;
		}
		if (caller == Caller.SCRIPT || call.kind() == CommandKind.DECIDING) {
			return Intent.DECIDE;
		}
		if (call.kind().isWrite()) {
			return Intent.BLIND;
		}
		return this.pending.drains().concern(call) ? Intent.DECIDE : Intent.READ;
	}

	private Reply read(AdmittedCommand call, Caller caller) {
		Intent intent = intentOf(call, caller);
		if (intent == Intent.DECIDE && !call.spec().isCheckable(call.command())) {
			this.pending.captureIfDrained(call);
		}
		Simulator.Result result;
		try {
			result = this.pending.simulator().read(call.spec(), call.command(), intent);
		}
		catch (OpenIdException ex) {
			this.pending.reservations().reserve(call, ex.key());
			return read(call, caller);
		}
		if (call.spec().listsKeys() && this.pending.revealAmong(result.reply())) {
			result = this.pending.simulator().read(call.spec(), call.command(), intent);
		}
		this.pending.writeSet().observe(result.conditions());
		if (intent == Intent.DECIDE) {
			this.pending.drains().note(call, caller == Caller.SCRIPT);
		}
		else if (call.policy() == KeyPolicy.UNNAMED && !this.rules.repeatable() && call.spec().type() != null
				&& !call.keys().isEmpty() && !this.pending.hasWritten(call.key())) {
			this.pending.overwrittenReads().note(call, result.reply());
		}
		return result.reply();
	}

	/** Being told false binds nobody, or a caller who asks again could never commit. */
	private Reply guard(AdmittedCommand call, Caller caller) {
		this.tried.add(call.key());
		if (!this.pending.hasWritten(call.key()) && !this.pending.simulator().fetcher().guard(call.key())) {
			return Objects.requireNonNull(call.spec().replyIfPresent(call.command()));
		}
		Simulator.Result result = write(call, caller);
		return (result.reply().isNil() && !this.rules.repeatable() && !this.pending.hasWritten(call.key()))
				? result.reply() : record(call, result, caller);
	}

	private Reply writeOrBlock(AdmittedCommand call, Caller caller) {
		if (call.policy().isData() && call.kind() == CommandKind.DECIDING && call.handsOverUnnamedPieces()) {
			this.pending.captureIfDrained(call);
		}
		long millis = (caller != Caller.SCRIPT) ? call.spec().blockingMillis(call.command()) : -1;
		Supplier<Reply> attempt = () -> record(call, write(call, caller), caller);
		return (millis > 0) ? new BlockingPop(this.identity, this.pending, this.rules.repeatable()).run(call.command(),
				millis, attempt) : attempt.get();
	}

	private Simulator.Result write(AdmittedCommand call, Caller caller) {
		Simulator simulator = this.pending.simulator();
		Intent intent = intentOf(call, caller);
		if (spansSlots(call)) {
			return simulator.writeAcrossSlots(call.spec(), call.command(), intent, call.writes().get(0));
		}
		if (call.isIncrement()) {
			return this.pending.expiringKeys()
				.around(call.key(), () -> simulator.write(call.spec(), call.command(), intent, call.writes()));
		}
		return simulator.write(call.spec(), call.command(), intent, call.writes());
	}

	private Reply record(AdmittedCommand call, Simulator.Result result, Caller caller) {
		this.pending.record(call.policy(), call.toRecord(result.writes()), result.conditions());
		if (call.policy().isData() && !result.writes().isEmpty()) {
			if (call.isMove() && spansSlots(call)) {
				call.writes().get(0).sources().forEach(this.pending.drains()::take);
			}
			this.pending.drains().note(call, caller == Caller.SCRIPT);
		}
		return result.reply();
	}

	private void noteWaits(AdmittedCommand call, int before) {
		if (this.locks.waits() > before && call.policy() == KeyPolicy.UNNAMED && call.isIncrement()) {
			this.services.warnings.waitedForCounter(call.key());
		}
	}

}
