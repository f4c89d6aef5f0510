package io.github.redistx.internal.workspace;

import java.time.Clock;
import java.util.LinkedHashMap;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;

import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.Command;
import io.github.redistx.internal.model.CommandRejectedException;
import io.github.redistx.internal.model.Reply;
import io.github.redistx.internal.model.Request;
import io.github.redistx.internal.model.Script;
import io.github.redistx.internal.transport.LibraryKeys;
import io.github.redistx.internal.transport.Transport;
import io.github.redistx.internal.workspace.policy.KeyPolicies;
import io.github.redistx.internal.workspace.policy.PolicyWarnings;
import org.jspecify.annotations.Nullable;

/** What the transactions of one manager share. */
public final class WorkspaceServices {

	private static final int MOST_SCRIPTS = 500;

	final KeyPolicies policies;

	final PolicyWarnings warnings;

	final Transport transport;

	final ScratchSpace scratch;

	final Clock clock;

	/** The newer commands that the server has been found to have. */
	private final Set<String> knownCommands = ConcurrentHashMap.newKeySet();

	/**
	 * By their digests, the latest used last. Redis does not give a script's text back.
	 */
	private final Map<Bytes, Bytes> scripts = new LinkedHashMap<>(16, 0.75f, true);

	/**
	 * Creates them without connecting.
	 * @param scripted whether the library may run scripts of its own
	 */
	public WorkspaceServices(KeyPolicies policies, PolicyWarnings warnings, Transport transport, LibraryKeys keys,
			boolean scripted, Clock clock) {
		this.policies = policies;
		this.warnings = warnings;
		this.transport = transport;
		this.scratch = new ScratchSpace(transport, keys, scripted);
		this.clock = clock;
	}

	/**
	 * Rejects a command that the server lacks, which would otherwise fail only at the
	 * commit. Sent without arguments, one that it has does nothing.
	 */
	void requireCommand(String name) {
		if (this.knownCommands.contains(name)) {
			return;
		}
		if (this.transport.ask(Request.of(Request.KEYLESS, Command.of(name))) instanceof Reply.Failure failure
				&& failure.message().contains("unknown command")) {
			throw new CommandRejectedException(failure.message());
		}
		this.knownCommands.add(name);
	}

	void rememberScript(Bytes source) {
		Bytes digest = Script.of(source).sha();
		synchronized (this.scripts) {
			this.scripts.put(digest, source);
			if (this.scripts.size() > MOST_SCRIPTS) {
				this.scripts.remove(this.scripts.keySet().iterator().next());
			}
		}
	}

	@Nullable Bytes scriptWith(Bytes digest) {
		synchronized (this.scripts) {
			return this.scripts.get(Bytes.of(digest.text().toLowerCase(Locale.ROOT)));
		}
	}

}
