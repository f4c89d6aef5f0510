package io.github.redistx.internal.workspace;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.Iterator;
import java.util.List;
import java.util.Objects;
import java.util.function.Supplier;
import java.util.stream.Stream;

import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.Changes;
import io.github.redistx.internal.model.Command;
import io.github.redistx.internal.model.CommandRejectedException;
import io.github.redistx.internal.model.Condition;
import io.github.redistx.internal.model.Hazard;
import io.github.redistx.internal.model.Lock;
import io.github.redistx.internal.model.Locks;
import io.github.redistx.internal.model.Refusal;
import io.github.redistx.internal.model.Reply;
import io.github.redistx.internal.model.TransactionContext;
import io.github.redistx.internal.model.Undo;
import io.github.redistx.internal.transport.Transport;
import io.github.redistx.internal.workspace.commands.CommandKind;
import io.github.redistx.internal.workspace.commands.CommandSpec;
import io.github.redistx.internal.workspace.commands.CommandTable;
import io.github.redistx.internal.workspace.commands.ScriptCall;
import io.github.redistx.internal.workspace.policy.KeyPolicies;
import io.github.redistx.internal.workspace.policy.KeyPolicy;
import io.github.redistx.internal.workspace.policy.Routed;
import org.jspecify.annotations.Nullable;

import org.springframework.dao.InvalidDataAccessApiUsageException;

/**
 * One transaction's work on Redis. Each command enters here and is given its policy. It
 * is answered as Redis would, and unless its keys are outside, its writes wait for the
 * commit.
 */
public final class Workspace {

	private final WorkspaceRules rules;

	private final KeyPolicies policies;

	private final WorkspaceServices services;

	private final Transport transport;

	private final Locks locks;

	private final PendingChanges pending;

	private final CommandRunner runner;

	public Workspace(TransactionContext identity, WorkspaceRules rules, WorkspaceServices services, Locks locks) {
		this.rules = rules;
		this.services = services;
		this.policies = services.policies;
		this.transport = services.transport;
		this.locks = locks;
		this.pending = new PendingChanges(identity.id(), rules, services, locks);
		this.runner = new CommandRunner(identity, rules, services, locks, this.pending);
	}

	/** Runs a command whose policy is known, or is null because its keys have several. */
	public Reply execute(Command command, @Nullable KeyPolicy policy) {
		if (policy == null || policy == KeyPolicy.OUTSIDE) {
			return executeMixed(List.of(command)).get(0);
		}
		Routed routed = route(command, policy);
		return hasSomethingAtStake() ? run(routed) : this.transport.withNothingAtStake(() -> run(routed));
	}

	private Routed route(Command command, KeyPolicy policy) {
		CommandSpec spec = CommandTable.spec(command);
		Bytes source = ScriptCall.sourceIn(command);
		if (source != null) {
			this.services.rememberScript(source);
		}
		return new Routed(command, policy, spec, this.rules.runUnsupported() && policy == KeyPolicy.UNNAMED
				&& spec.policyKeysIn(command).stream().allMatch((key) -> this.policies.of(key) == KeyPolicy.UNNAMED));
	}

	public Reply deleteUnderLock(Command delete) {
		KeyPolicy policy = this.policies.of(delete);
		if (policy == null || policy == KeyPolicy.OUTSIDE) {
			return execute(delete, policy);
		}
		return withDuePatience(() -> {
			lockIfPossible(policy, delete.args());
			return this.runner.run(new Routed(delete, policy), Caller.REPOSITORY);
		});
	}

	/**
	 * Runs a pipeline: first its commands on outside keys, and then all the others or
	 * none.
	 */
	public List<Reply> executeAll(List<Command> commands) {
		List<Routed> inside = new ArrayList<>(commands.size());
		for (Command command : commands) {
			KeyPolicy policy = this.policies.of(command);
			if (policy == null || policy == KeyPolicy.OUTSIDE) {
				return executeMixed(commands);
			}
			inside.add(route(command, policy));
		}
		return withDuePatience(() -> runAll(inside));
	}

	private List<Reply> executeMixed(List<Command> commands) {
		List<List<Routed>> parts = commands.stream().map(this::divide).toList();
		List<Command> outside = new ArrayList<>(0);
		List<Routed> inside = new ArrayList<>(commands.size());
		parts.forEach((some) -> some.forEach((part) -> {
			if (part.policy() == KeyPolicy.OUTSIDE) {
				outside.add(part.command());
			}
			else {
				inside.add(part);
			}
		}));
		Iterator<Reply> direct = new DirectSender(this.transport).send(outside).iterator();
		Iterator<Reply> joined = withDuePatience(() -> runAll(inside)).iterator();
		List<Reply> replies = new ArrayList<>(commands.size());
		for (int i = 0; i < commands.size(); i++) {
			List<Reply> some = new ArrayList<>(1);
			parts.get(i).forEach((part) -> some.add(((part.policy() == KeyPolicy.OUTSIDE) ? direct : joined).next()));
			replies.add((some.size() == 1) ? some.get(0) : combine(commands.get(i), some));
		}
		return replies;
	}

	/** Announces that the next pipeline is a MULTI block. */
	public void expectBlock(List<Command> block) {
		this.pending.drains().expectBlock(block);
	}

	/** Runs a MULTI block on outside keys. */
	public List<Reply> executeOutside(List<Command> block) {
		return new DirectSender(this.transport).sendAsBlock(block);
	}

	/**
	 * A command as it is, or as one for each key if those have no policy or no slot in
	 * common.
	 */
	private List<Routed> divide(Command command) {
		KeyPolicy policy = this.policies.of(command);
		if (policy != null && !(policy == KeyPolicy.OUTSIDE && this.transport.isCluster())) {
			return List.of(route(command, policy));
		}
		CommandSpec spec = CommandTable.spec(command);
		List<Bytes> keys = spec.policyKeysIn(command);
		if (spec.combiner() == null || keys.isEmpty()) {
			return List.of(route(command, (policy != null) ? policy : this.policies.require(command, keys)));
		}
		return keys.stream().map((key) -> new Routed(Command.of(command.name(), key), this.policies.of(key))).toList();
	}

	private static Reply combine(Command command, List<Reply> parts) {
		return parts.stream()
			.filter((part) -> part instanceof Reply.Failure || part == Reply.None.WITHHELD)
			.min(Comparator.comparing((part) -> part == Reply.None.WITHHELD))
			.orElseGet(() -> Objects.requireNonNull(CommandTable.spec(command).combiner()).apply(parts));
	}

	/** Whether some commands join depends on those before them, so they end a batch. */
	private List<Reply> runAll(List<Routed> commands) {
		if (commands.stream().noneMatch(Workspace::endsBatch)) {
			return this.runner.runAll(commands);
		}
		Runnable undo = this.pending.savepoint();
		try {
			List<Reply> replies = new ArrayList<>(commands.size());
			for (int i = 0; i < commands.size(); i++) {
				if (endsBatch(commands.get(i))) {
					replies.addAll(this.runner.runAll(commands.subList(replies.size(), i)));
					replies.add(run(commands.get(i)));
				}
			}
			replies.addAll(this.runner.runAll(commands.subList(replies.size(), commands.size())));
			return replies;
		}
		catch (RuntimeException ex) {
			this.pending.undoUnlessOverLimit(undo);
			throw ex;
		}
	}

	private static boolean endsBatch(Routed routed) {
		return routed.spec().isScript() || (routed.optedIn() && routed.spec().followsOptIn(routed.command()));
	}

	private Reply run(Routed routed) {
		if (!routed.spec().isScript()) {
			return this.runner.run(routed, Caller.TEMPLATE);
		}
		List<Bytes> keys = routed.spec().policyKeysIn(routed.command());
		boolean joins = routed.policy() == KeyPolicy.TRANSACTIONAL || routed.policy() == KeyPolicy.LOCK
				|| keys.stream().anyMatch(this.runner::hasWrittenOrTried);
		return joins ? runScript(routed) : this.runner.run(routed, Caller.TEMPLATE);
	}

	/**
	 * A script is atomic, so it locks its keys first, and one that fails leaves nothing.
	 */
	private Reply runScript(Routed script) {
		Runnable undo = this.pending.savepoint();
		try {
			ScriptCall call = ScriptCall.of(script.command(), this.services::scriptWith);
			lockIfPossible(script.policy(), call.keys());
			return new JoinedScript(script, call, this.transport, this.runner, this.pending,
					(inner) -> routeWithin(script, call, inner))
				.run();
		}
		catch (CommandRejectedException ex) {
			undo.run();
			return ex.reply();
		}
		catch (RuntimeException ex) {
			this.pending.undoUnlessOverLimit(undo);
			throw ex;
		}
		finally {
			this.pending.forgetLookups();
		}
	}

	/**
	 * A script's command must share its policy, and nothing in a script runs at once by
	 * opt-in.
	 */
	private Routed routeWithin(Routed script, ScriptCall call, Command inner) {
		CommandSpec spec = CommandTable.spec(inner);
		List<Bytes> keys = Stream.concat(call.keys().stream().limit(1), spec.policyKeysIn(inner).stream()).toList();
		KeyPolicy policy = keys.isEmpty() ? script.policy() : this.policies.require(script.command(), keys);
		if (call.keys().isEmpty() && !policy.isData()) {
			throw Refusal.byPolicy(script.command(), keys.get(0),
					"it names no key, but " + policy.describe(keys.get(0)), "Pass its keys as KEYS");
		}
		if (spec.usualKind() == CommandKind.UNSUPPORTED) {
			throw Refusal.of(inner, "a script that joins calls it, and " + spec.refusal());
		}
		if (spec.usualKind() == CommandKind.DELIVERY && spec.blockingMillis(inner) > 0) {
			throw Refusal.of(inner, "a script calls it with BLOCK");
		}
		return new Routed(inner, policy);
	}

	/**
	 * Makes the commit fail if one of the keys changes.
	 * @param underLock whether to wait for their other users first, and keep them off
	 */
	public void watch(List<Bytes> keys, boolean underLock) {
		KeyPolicy policy = this.policies.require(Command.of("WATCH"), keys);
		if (policy != KeyPolicy.BEST_EFFORT) {
			withDuePatience(() -> {
				lockIfPossible(policy, underLock ? keys : List.of());
				this.pending.watches().add(keys);
				return true;
			});
		}
	}

	public void dropWatches() {
		this.pending.watches().drop();
	}

	public void keepWatches() {
		this.pending.watches().keep();
	}

	public void require(Condition condition) {
		this.pending.writeSet().record(List.of(), List.of(condition));
	}

	public void lock(List<Bytes> keys) {
		if (!this.locks.areReal()) {
			throw new InvalidDataAccessApiUsageException("There are no locks with redis.tx.commit-mode=exec."
					+ " Use watch or require with @RetryOnConflict, or set redis.tx.commit-mode=script.");
		}
		withDuePatience(() -> acquire(keys));
		// The caller takes its reads as current now, but these were fetched before.
		keys.stream()
			.filter((key) -> this.policies.of(key).isData())
			.forEach((key) -> this.pending.writeSet().record(List.of(), this.pending.simulator().views().basis(key)));
	}

	private void lockIfPossible(KeyPolicy policy, List<Bytes> keys) {
		if (policy.isData() && this.locks.areReal() && !this.rules.readOnly() && !keys.isEmpty()) {
			acquire(keys);
		}
	}

	private List<Reply> acquire(List<Bytes> keys) {
		return this.locks.acquire(keys.stream().map((key) -> Lock.on(key, Lock.Mode.EXCLUSIVE)).toList(), List.of());
	}

	/** Lets the templates see a write that the cache holds back. */
	public void show(CacheChange change) {
		this.pending.cache().add(change);
	}

	/**
	 * What the cache would read from a key, or null if the transaction has not written
	 * it.
	 */
	public @Nullable Reply readForCache(Bytes key) {
		return this.pending.hasWritten(key) ? withDuePatience(
				() -> this.runner.run(new Routed(Command.of("GET", key), KeyPolicy.BEST_EFFORT), Caller.TEMPLATE))
				: null;
	}

	/** Gives the action that undoes what follows. */
	public Runnable savepoint() {
		return this.pending.savepoint();
	}

	public boolean hasWrites() {
		return this.pending.hasWrites();
	}

	/**
	 * Runs work, which waits out a silent Redis only if there is a write or a lock to
	 * lose.
	 */
	public <T> T withDuePatience(Supplier<T> work) {
		return hasSomethingAtStake() ? work.get() : this.transport.withNothingAtStake(work);
	}

	private boolean hasSomethingAtStake() {
		return !this.pending.writeSet().writes().isEmpty() || this.locks.areHeld();
	}

	/** Whether keys have expired since this was last asked, which changes the commit. */
	public boolean findExpiredKeys() {
		return this.pending.findExpiredKeys();
	}

	public Changes changes() {
		return this.pending.changes((read) -> this.services.warnings.warn(Hazard.LOST_UPDATE, read.key()));
	}

	public List<BestEffortWrite> bestEffortWrites() {
		return this.pending.bestEffortWrites();
	}

	/** Hears of a command that a callback runs once the transaction has rolled back. */
	public void ranAfterRollback(Command command) {
		if (CommandTable.isWrite(command)) {
			for (Bytes key : CommandTable.spec(command).keysIn(command)) {
				if (this.policies.of(key) == KeyPolicy.UNNAMED && this.pending.writeSet()
					.writes()
					.stream()
					.anyMatch((write) -> write.changedKeys().contains(key) && write.undo() != Undo.MESSAGE)) {
					this.services.warnings.warn(Hazard.WRITE_AFTER_ROLLBACK, key);
				}
			}
		}
	}

}
