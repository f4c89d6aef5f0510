package io.github.redistx.guides.recipes;

import io.github.redistx.PendingTransaction;
import io.github.redistx.RedisTransactionRecovery;
import io.github.redistx.exception.RedisConflictException;

import org.springframework.stereotype.Service;

/** What the manual does about failures. */
@Service
public class Operator {

	private final Balances balances;

	private final RedisTransactionRecovery recovery;

	Operator(Balances balances, RedisTransactionRecovery recovery) {
		this.balances = balances;
		this.recovery = recovery;
	}

	public String describePayment(String order) {
		try {
			balances.pay(order);
			return "paid";
		}
		catch (RedisConflictException ex) {
			return ex.getKey() + " has changed; see " + ex.getTransactionId();
		}
	}

	public void retryAll() {
		for (PendingTransaction parked : recovery.parked()) {
			recovery.retry(parked.id());
		}
	}

}
