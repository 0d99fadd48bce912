//! Shows the exchange's alerts in the log and in the metrics.

use engine::{AlertKind, AlertStatus, Exchange, SubmissionStatus};

/// What has been shown so far.
#[derive(Default)]
pub(crate) struct AlertMonitor {
    revision: Option<u64>,
    last_logged: u64,
}

impl AlertMonitor {
    /// It costs one comparison unless something has changed.
    #[inline]
    pub fn follow(&mut self, exchange: &Exchange) {
        if self.revision != Some(exchange.supervision_revision()) {
            self.show(exchange);
        }
    }

    fn show(&mut self, exchange: &Exchange) {
        let is_start = self.revision.replace(exchange.supervision_revision()).is_none();
        let alerts = exchange.alerts();
        for alert in alerts.iter().filter(|alert| alert.id > self.last_logged) {
            // A start repeats only what still needs an eye.
            if alert.status == AlertStatus::Open || !is_start {
                tracing::warn!(id = alert.id, kind = %alert.kind, "alert: {}", alert.text);
            }
        }
        self.last_logged = alerts.last().map_or(0, |alert| alert.id);

        let gauge = |count: usize| u32::try_from(count).unwrap_or(u32::MAX);
        for &kind in AlertKind::ALL {
            let open = alerts.iter().filter(|alert| (alert.kind, alert.status) == (kind, AlertStatus::Open));
            metrics::gauge!("talar_alerts_open", "kind" => kind.as_str()).set(gauge(open.count()));
        }
        let open = exchange.submissions().into_iter().filter(|each| each.status == SubmissionStatus::Open);
        metrics::gauge!("talar_submissions_open").set(gauge(open.count()));
    }
}
