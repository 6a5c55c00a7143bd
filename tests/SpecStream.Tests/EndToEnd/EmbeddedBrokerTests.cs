using System.Net;
using System.Net.Sockets;
using MQTTnet;
using MQTTnet.Formatter;
using SpecStream.TestSupport.Daemons;

namespace SpecStream.Tests.EndToEnd;

public sealed class EmbeddedBrokerTests
{
    [Fact]
    public async Task A_publisher_that_comes_back_at_once_under_the_same_client_id_loses_nothing()
    {
        const int Rounds = 30;
        using var daemon = await DaemonProcess.StartAsync(Configs.Memory + Configs.Measuring);
        using var viewer = await MqttPeer.ConnectAsync(daemon.Mqtt, "specstream/a/main/values");
        var message = Wire.Spectrum();

        // By default MQTTnet's client closes with a reset, which discards what it has not yet sent.
        var gentleClose = new LingerOption(false, 0);
        for (var round = 0; round < Rounds; round++)
        {
            using var publisher = await MqttPeer.ConnectAsync(
                daemon.Mqtt, filter: null,
                options =>
                    options
                        .WithClientId("same")
                        .WithTcpServer(tcp =>
                            (tcp.RemoteEndpoint, tcp.LingerState) = (
                                new DnsEndPoint(daemon.Mqtt.Host, daemon.Mqtt.Port), gentleClose)));
            for (var i = 0; i < 10; i++)
            {
                await publisher.PublishAsync("specstream/a/acquisition", message, qos: 0);
            }

            await publisher.Client.DisconnectAsync();
        }

        Assert.Equal(10 * Rounds, (await viewer.TakeAsync(10 * Rounds, "/values"))[^1].Number("seq"));
    }

    [Fact]
    public async Task Traces_do_not_cost_a_subscriber_that_is_away_its_session()
    {
        using var daemon = await DaemonProcess.StartAsync(Configs.Memory + Configs.Measuring + """
            "limits": { "backlogMegabytes": 0.05 }, "mqtt": { "tracesPerSecond": 10 }
            """);
        Task<MqttPeer> ConnectAsync(string? filter) => MqttPeer.ConnectAsync(daemon.Mqtt, filter, options =>
            options.WithProtocolVersion(MqttProtocolVersion.V311).WithClientId("logger").WithCleanSession(false));
        using (var before = await ConnectAsync("specstream/a/#"))
        {
            await before.Client.DisconnectAsync();
        }

        using var viewer = await MqttPeer.ConnectAsync(daemon.Mqtt, "specstream/a/main/trace");
        for (var sequence = 1; sequence <= 4; sequence++)
        {
            await daemon.PostAsync("a", Wire.Spectrum(points: 1024));
            await viewer.FirstAsync("/trace", trace => trace.Number("sequence") == sequence);
        }

        using var after = await ConnectAsync(filter: null);
        Assert.Equal([1, 2, 3, 4], (await after.TakeAsync(4, "/result")).Select(result => result.Number("sequence")));
    }

    [Fact]
    public async Task A_subscription_that_has_ended_no_longer_counts_against_the_limit()
    {
        using var daemon = await DaemonProcess.StartAsync(Configs.Memory);
        using var peer = await MqttPeer.ConnectAsync(daemon.Mqtt, filter: null);
        await peer.Client.SubscribeAsync(new MqttClientSubscribeOptions
        {
            TopicFilters =
                [
                    .. Enumerable.Range(0, 4096).Select(number => new MQTTnet.Packets.MqttTopicFilter { Topic = $"t/{number}" }),
                ],
        });
        Assert.Equal(MqttClientSubscribeResultCode.QuotaExceeded, await peer.SubscribeAsync("more"));

        await peer.Client.UnsubscribeAsync("t/0");

        Assert.Equal(MqttClientSubscribeResultCode.GrantedQoS1, await peer.SubscribeAsync("more"));
    }
}
