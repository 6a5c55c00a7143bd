using MQTTnet;
using MQTTnet.Diagnostics.Logger;
using MQTTnet.Formatter;
using SpecStream.Configuration;
using SpecStream.Ingest;
using SpecStream.Security;
using Endpoint = SpecStream.Protocol.Sending.Endpoint;

namespace SpecStream.Mqtt.Outside;

/// <summary>Keeps one connection to the outside broker, and makes it again whenever it is lost.</summary>
internal abstract partial class BrokerConnection(
    string purpose, MqttSettings settings, ReceiveResources resources,
    ILogger logger) : BackgroundService
{
    private static readonly TimeSpan FirstPause = TimeSpan.FromMilliseconds(100);
    private static readonly TimeSpan LongestPause = TimeSpan.FromSeconds(2);

    private readonly Endpoint _broker = Endpoint.Parse(settings.Broker!)!;
    private readonly string? _secret = Secrets.From(settings.SecretFile, settings.SecretVariable);
    private readonly System.Net.Security.SslClientAuthenticationOptions _tls =
        Certificates.ClientOptions(settings.BrokerTls?.Authority, settings.BrokerTls?.Certificate, settings.BrokerTls?.Key);

    private string? _lastFailure;

    /// <summary>How often it has tried to connect.</summary>
    protected int Tries { get; private set; }

    protected abstract void Prepare(MqttClientOptionsBuilder options, BrokerChannel channel);

    /// <summary>Uses the connection until <paramref name="ended"/> completes.</summary>
    protected abstract Task UseAsync(MqttClient client, MqttClientConnectResult welcome, Task ended);

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        for (
            var pause = FirstPause;
            !stoppingToken.IsCancellationRequested;
            pause = 2 * pause < LongestPause ? 2 * pause : LongestPause)
        {
            var failure = "the connection was lost";
            Tries++;
            try
            {
                await ConnectOnceAsync(stoppingToken);
                pause = FirstPause;
            }
            catch (Exception error)
            {
                failure = error.GetBaseException().Message;
            }

            if (failure != _lastFailure && !stoppingToken.IsCancellationRequested)
            {
                LogAway(logger, _broker, purpose, _lastFailure = failure);
            }

            await Task.Delay(pause, stoppingToken).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }

    [LoggerMessage(LogLevel.Information, "Connected to the broker at {Broker} for {Purpose}")]
    private static partial void LogConnected(ILogger logger, Endpoint broker, string purpose);

    [LoggerMessage(LogLevel.Warning, "No connection to the broker at {Broker} for {Purpose}, and trying again: {Cause}")]
    private static partial void LogAway(ILogger logger, Endpoint broker, string purpose, string cause);

    private async Task ConnectOnceAsync(CancellationToken stopping)
    {
        await using var stream = await _broker.ConnectAsync(_tls, stopping);
        using var channel = new BrokerChannel(stream, resources);
        using var client = new MqttClient(channel, MqttNetNullLogger.Instance);
        var options = new MqttClientOptionsBuilder()
            .WithTcpServer(_broker.Host, _broker.Port)
            .WithProtocolVersion(MqttProtocolVersion.V500)
            .WithKeepAlivePeriod(TimeSpan.FromSeconds(30))
            .WithTimeout(TimeSpan.FromSeconds(60));
        Prepare(settings.User is null ? options : options.WithCredentials(settings.User, _secret), channel);

        var ended = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        await using var onStop = stopping.Register(() => ended.TrySetResult());
        client.DisconnectedAsync += _ => Task.FromResult(ended.TrySetResult());
        using var deadline = CancellationTokenSource.CreateLinkedTokenSource(stopping);
        deadline.CancelAfter(resources.Limits.Stall);
        var welcome = await client.ConnectAsync(options.Build(), deadline.Token);
        if (welcome.ResultCode != MqttClientConnectResultCode.Success)
        {
            throw new IOException($"the broker refused the connection: {welcome.ResultCode}");
        }

        _lastFailure = null;
        LogConnected(logger, _broker, purpose);
        await UseAsync(client, welcome, ended.Task);
        await client
            .DisconnectAsync(
                new MqttClientDisconnectOptions { SessionExpiryInterval = client.Options.SessionExpiryInterval },
                CancellationToken.None)
            .WaitAsync(LongestPause, CancellationToken.None)
            .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }
}
