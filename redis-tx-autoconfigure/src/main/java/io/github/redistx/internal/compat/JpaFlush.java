package io.github.redistx.internal.compat;

import java.lang.reflect.Method;
import java.lang.reflect.Proxy;
import java.util.Objects;

import javax.sql.DataSource;

import jakarta.persistence.EntityManager;
import jakarta.persistence.EntityTransaction;
import jakarta.persistence.RollbackException;
import org.jspecify.annotations.Nullable;

import org.springframework.dao.DataAccessException;
import org.springframework.orm.jpa.EntityManagerHolder;
import org.springframework.orm.jpa.JpaTransactionManager;
import org.springframework.transaction.TransactionStatus;
import org.springframework.transaction.TransactionSystemException;
import org.springframework.transaction.support.TransactionSynchronizationManager;

/**
 * The flush of a JPA transaction's commit. Loaded only where JPA is on the class path. It
 * reaches Hibernate by reflection, so that any provider and version will do.
 */
public final class JpaFlush {

	private static final boolean HIBERNATE = Member.FLUSH_MODE.isInUse();

	private final JpaTransactionManager manager;

	public JpaFlush(Object manager) {
		this.manager = (JpaTransactionManager) manager;
	}

	public static @Nullable DataSource dataSourceOf(Object manager) {
		return (manager instanceof JpaTransactionManager jpa) ? jpa.getDataSource() : null;
	}

	/** Flushes if the commit would, and fails as the commit would. */
	public void now(TransactionStatus transaction) {
		EntityManager entities = entityManager();
		if (HIBERNATE && Member.FLUSH_MODE.ownerClass().isInstance(entities)
				&& String.valueOf(Member.FLUSH_MODE.call(entities)).equals("MANUAL")) {
			return;
		}
		try {
			transaction.flush();
		}
		catch (DataAccessException ex) {
			throw ex;
		}
		catch (RuntimeException ex) {
			// As from the flush inside a commit, such as after bean validation.
			throw new TransactionSystemException("Could not commit JPA transaction",
					new RollbackException("The flush before the commit failed", ex));
		}
	}

	/** Runs a step between the commit's flush and the COMMIT, if the provider can. */
	public void then(Runnable step) {
		EntityTransaction transaction = entityManager().getTransaction();
		if (HIBERNATE && Member.BEFORE_COMMIT.ownerClass().isInstance(transaction)) {
			Class<?> type = ((Method) Member.BEFORE_COMMIT.accessible()).getParameterTypes()[0];
			Member.BEFORE_COMMIT.call(transaction, synchronization(type, step));
		}
	}

	private EntityManager entityManager() {
		Object holder = TransactionSynchronizationManager
			.getResource(Objects.requireNonNull(this.manager.getEntityManagerFactory()));
		return ((EntityManagerHolder) Objects.requireNonNull(holder)).getEntityManager();
	}

	private static Object synchronization(Class<?> type, Runnable step) {
		return Proxy.newProxyInstance(type.getClassLoader(), new Class<?>[] { type }, (proxy, method, args) -> {
			if (method.getName().equals("beforeCompletion")) {
				step.run();
			}
			return switch (method.getName()) {
				case "hashCode" -> step.hashCode();
				case "equals" -> proxy == args[0];
				case "toString" -> "redis-tx";
				default -> null;
			};
		});
	}

}
