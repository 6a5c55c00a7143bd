using System.Buffers;
using System.Text;
using System.Text.Json.Nodes;
using MQTTnet;
using MQTTnet.Formatter;
using MQTTnet.Protocol;

namespace SpecStream.TestSupport.Daemons;

public sealed record MqttMessage(string Topic, string Text, bool IsRetained)
{
    public JsonNode Json => JsonNode.Parse(Text)!;
}

/// <summary>An MQTT client, as an instrument or a dashboard would be.</summary>
public sealed class MqttPeer : IDisposable
{
    private MqttPeer()
    {
        Client.ApplicationMessageReceivedAsync += received =>
        {
            var message = received.ApplicationMessage;
            Messages.Add(new MqttMessage(message.Topic, Encoding.UTF8.GetString(message.Payload.ToArray()), message.Retain));
            return Task.CompletedTask;
        };
    }

    public IMqttClient Client { get; } = new MqttClientFactory().CreateMqttClient();

    public EventLog<MqttMessage> Messages { get; } = new();

    public MqttClientConnectResultCode Welcome { get; private set; }

    public static async Task<MqttPeer> ConnectAsync(
        Uri broker,
        string? filter = "specstream/#",
        Action<MqttClientOptionsBuilder>? configure = null)
    {
        var builder = new MqttClientOptionsBuilder()
            .WithTcpServer(broker.Host, broker.Port)
            .WithProtocolVersion(MqttProtocolVersion.V500)
            .WithKeepAlivePeriod(TimeSpan.FromHours(1));
        configure?.Invoke(builder);
        var options = builder.Build();
        ((MqttClientTcpOptions)options.ChannelOptions).BufferSize = 1 << 20;

        var peer = new MqttPeer();
        peer.Welcome = (await peer.Client.ConnectAsync(options)).ResultCode;
        if (filter is not null && peer.Client.IsConnected)
        {
            await peer.SubscribeAsync(filter);
        }

        return peer;
    }

    public async Task<MqttClientSubscribeResultCode> SubscribeAsync(string filter) =>
        (await Client.SubscribeAsync(filter, MqttQualityOfServiceLevel.AtLeastOnce)).Items.First().ResultCode;

    public async Task<MqttClientPublishReasonCode> PublishAsync(string topic, byte[] payload, int qos = 1) =>
        (await Client.PublishBinaryAsync(topic, payload, (MqttQualityOfServiceLevel)qos)).ReasonCode;

    public async Task<JsonNode> FirstAsync(string topicEnd, Func<JsonNode, bool>? matches = null) =>
        (await TakeAsync(1, topicEnd, matches))[0];

    public async Task<IReadOnlyList<JsonNode>> TakeAsync(int count, string topicEnd, Func<JsonNode, bool>? matches = null) =>
        [
            .. (
                await Messages.TakeAsync(
                    count,
                    message =>
                        message.Topic.EndsWith(topicEnd, StringComparison.Ordinal) && matches?.Invoke(message.Json) != false)
            ).Select(message => message.Json),
        ];

    public void Dispose() => Client.Dispose();
}
