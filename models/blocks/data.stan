int<lower=2> days;
int<lower=1> steps;                       // solver steps per day
real<lower=0> population;
vector<lower=0>[4] seeds;                 // E1, E2, I1, I2 on day 0, as shares
real<lower=0> initial_count;              // C0, added to the first day's infections

int<lower=1> waves;
int<lower=1> recovery_periods;
int<lower=1> ifr_periods;
array[days] int<lower=1, upper=waves> wave;
array[waves + 1] int<lower=1, upper=days + 1> wave_start;             // then the day after the last
array[days + 1] int<lower=1, upper=recovery_periods> recovery_period;  // days 0..T
array[days] int<lower=1, upper=ifr_periods> ifr_period;
int<lower=0, upper=1> ifr_by_infection;
int<lower=1> lags;
vector<lower=0>[lags] delay;              // from infection to death

// A report is the total of the days first..last. Days without one are missing.
int<lower=0> reports;
array[reports] int<lower=1, upper=days> first;
array[reports] int<lower=1, upper=days> last;
array[reports] int<lower=0> deaths;
array[days] int<lower=1, upper=7> weekday;
int<lower=0> nodes;                       // see `daily_reports`
vector<lower=0>[nodes] count_node;
vector[nodes] node_weight;

// Surveys of the share ever infected, with normal errors on the log scale.
int<lower=0> surveys;
array[surveys] int<lower=1, upper=days> survey_day;
vector[surveys] survey_log_share;
vector<lower=0>[surveys] survey_log_sd;

// The constants of the priors, a row each.
vector[2] log_beta0_prior;                // normal: mean, sd
vector[2] gamma1_prior;                   // gamma: shape, rate
matrix[recovery_periods, 2] gamma2_prior; // gamma: shape, rate
matrix[ifr_periods, 2] ifr_prior;         // beta: mean, precision
vector[2] sigma_prior;                    // half-t: df, scale
vector[2] dispersion_prior;               // half-t on 1 / phi: df, scale
real<lower=0> seeding_sd;                 // of a log factor on the seeds; 0 fixes them
real<lower=0> weekday_sd;                 // of the log weekday factors; 0 leaves them out
